"""A line from LandXML."""

from cosim.errors import suggest
from cosim.files.xml import Element
from cosim_rail.geometry.line.design import DesignedLine, Intersection
from cosim_rail.geometry.line.keys import METRES, AlignmentFile
from cosim_rail.geometry.line.land_xml.cant import with_cant
from cosim_rail.geometry.line.land_xml.document import Document, attribute, children, is_a
from cosim_rail.geometry.line.land_xml.plan import read_plan
from cosim_rail.geometry.line.land_xml.stations import running, with_stations
from cosim_rail.geometry.line.pieces import MAX_PIECES
from cosim_rail.geometry.line.vertical import from_intersections

_READ = {
    "alignment": ("CoordGeom", "Profile", "Cant", "StaEquation", "Superelevation"),
    "profile": ("ProfAlign", "ProfSurf"),
    "cant": ("CantStation",),
}
_NOT_THE_TRACK = ("Feature", "Start", "AlignPIs", "CrossSects", "SpeedStation")
_LISTS = (("CoordGeom",), ("Cant",), ("Profile", "ProfAlign"))


def read_land_xml(keys: AlignmentFile) -> DesignedLine:
    document = Document(keys.file)
    alignment = _alignment(document, keys)
    for parent in (alignment, *children(alignment, "Profile"), *children(alignment, "Cant")):
        _warn_of_unknown_parts(document, parent)
    design = DesignedLine(keys.file, read_plan(document, alignment))
    design = with_stations(document, alignment, design)
    profiles = children(alignment, "Profile", "ProfAlign")
    if (profile := _one_of(document, profiles, keys.profile, "profile")) is not None:
        design = _with_profile(document, keys, profile, design)
    elif keys.profile is None:
        for ground in children(alignment, "Profile", "ProfSurf")[:1]:
            document.warn(
                ground,
                "a ProfSurf is the ground and is left out, so the line is level. Export the design "
                'profile, or write "profile: none".',
            )
    cants = [cant for cant in children(alignment, "Cant") if children(cant, "CantStation")]
    if (cant := _one_of(document, cants, keys.cant, "cant")) is not None:
        design = with_cant(document, keys, cant, design)
    for road in children(alignment, "Superelevation"):
        if len(road) and keys.cant is None:
            document.warn(
                road,
                "Superelevation is a road's cross slope and is left out. Export it as railway "
                'cant, or choose with "cant", which may be none.',
            )
            break
    return design


def _names(elements: list[Element]) -> str:
    names = ", ".join(f'"{attribute(element, "name")[:60]}"' for element in elements[:30])
    return names + (", ..." if len(elements) > 30 else "")


def _alignment(document: Document, keys: AlignmentFile) -> Element:
    found = document.alignments
    if keys.name in (None, "") and len(found) > 1:
        raise document.error(
            found[1], f"choose one alignment with {{file: .., name: ..}}. It has: {_names(found)}."
        )
    alignment = found[0] if keys.name in (None, "") else document.choose(found, keys.name, "name")
    if sum(len(parts) for path in _LISTS for parts in children(alignment, *path)) > MAX_PIECES:
        raise document.error(
            alignment, f"it has over {MAX_PIECES:,} elements. Export a part of the line."
        )
    return alignment


def _one_of(
    document: Document, found: list[Element], wanted: str | int | None, key: str
) -> Element | None:
    if wanted is not None:
        return None if str(wanted).lower() == "none" else document.choose(found, wanted, key)
    if len(found) > 1:
        document.warn(
            found[0],
            f"the first {key} is taken of {_names(found)}. Choose one with "
            f"{{file: .., {key}: ..}}, by its name or number.",
        )
    return found[0] if found else None


def _warn_of_unknown_parts(document: Document, parent: Element) -> None:
    known = _READ[parent.tag.lower()]
    unknown = {part.tag: part for part in parent if not is_a(part, *known, *_NOT_THE_TRACK)}
    for tag, part in list(unknown.items())[:5]:
        document.warn(part, f"{tag} is unknown here, and is left out. {suggest(tag, known)}")


def _with_profile(
    document: Document, keys: AlignmentFile, profile: Element, design: DesignedLine
) -> DesignedLine:
    parts = [part for part in profile if not is_a(part, "Feature")]
    rounding = [_rounding(document, part) for part in parts]
    pairs = [document.pair(part) for part in parts]
    stations = running(design, keys, profile, [document.metres * pair[0] for pair in pairs])
    unit = METRES[keys.height_unit] if keys.height_unit else document.height_unit()
    points = [
        point._replace(at=at, height=unit * pair[1])
        for point, at, pair in zip(rounding, stations, pairs, strict=True)
    ]
    if not (vertical := from_intersections(keys.file, points)):
        document.warn(profile, "this profile has no two points, so the line is level. Add them.")
    return design._replace(vertical=vertical)


def _rounding(document: Document, part: Element) -> Intersection:
    """The vertical curve of a point of intersection, which is still to be placed."""
    point = Intersection(0.0, 0.0, part.sourceline)
    if is_a(part, "CircCurve"):
        radius, length = document.length(part, "radius"), document.length(part, "length")
        if radius is None and length is None:
            raise document.error(part, f'{part.tag} needs a "radius" or a "length". Add one.')
        return point._replace(radius=radius, arc_length=length)
    if is_a(part, "UnsymParaCurve") or attribute(part, "lengthIn"):
        back, ahead = (document.required(part, key) for key in ("lengthIn", "lengthOut"))
        return point._replace(lengths=(document.metres * back, document.metres * ahead))
    if is_a(part, "ParaCurve") or attribute(part, "length"):
        half = document.metres * document.required(part, "length") / 2
        return point._replace(lengths=(half, half))
    if not is_a(part, "PVI"):
        fix = suggest(part.tag, ("PVI", "ParaCurve", "UnsymParaCurve", "CircCurve"))
        raise document.error(part, f"{part.tag} is no part of a vertical profile. {fix}")
    return point
