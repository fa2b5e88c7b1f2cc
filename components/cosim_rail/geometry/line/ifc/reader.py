"""A designed line from the layouts of an IFC 4.3 alignment."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from cosim_rail.geometry.line.design import DesignedLine
from cosim_rail.geometry.line.ifc.file import IfcFile, is_a
from cosim_rail.geometry.line.ifc.segments import Segments
from cosim_rail.geometry.line.ifc.stationing import equations
from cosim_rail.geometry.line.ifc.units import project_unit
from cosim_rail.geometry.line.repeats import few_of_each_warning

_PLAN, _VERTICAL, _CANT = "IfcAlignmentHorizontal", "IfcAlignmentVertical", "IfcAlignmentCant"
_CURVES = {_VERTICAL: "IfcGradientCurve", _CANT: "IfcSegmentedReferenceCurve"}
_DEEPEST = 20


@few_of_each_warning()
def read_ifc(path: Path, name: str | int | None = None) -> DesignedLine:
    """`name` chooses among several alignments: a name, a GlobalId, or a number from 1."""
    file = IfcFile(path)
    tree = _Tree(file)
    family = tree.chosen(name)
    layouts = {kind: tree.layout(family, kind) for kind in (_PLAN, _VERTICAL, _CANT)}
    if layouts[_PLAN] is None:
        raise file.error(
            family[0],
            f"this alignment has no {_PLAN}, and a line is not read from its shape alone. "
            "Export it with its layouts.",
        )
    tree.warn_of_strays()
    metres = project_unit(file, "LENGTHUNIT")
    if metres is None:
        file.report.warn(0, "states no unit of length, so metres are taken. Export it with units.")
        metres = 1.0
    segments = Segments(file, metres, project_unit(file, "PLANEANGLEUNIT") or 1.0)
    cant = segments.cant(tree.segments(layouts[_CANT]))
    is_canted = any(any(element.cant) for element in cant)
    base = metres * file.number(layouts[_CANT], "RailHeadDistance") if is_canted else None
    if base is not None and not 0.1 <= base <= 3.2:
        raise file.error(
            layouts[_CANT],
            f"RailHeadDistance is {base:g} m. Give the width between the rails' centres, in the "
            "project's unit of length.",
        )
    owners = [*family, *filter(None, layouts.values())]
    referents = [r for owner in owners for r in tree.nested(owner, "IfcReferent")]
    return DesignedLine(
        path,
        segments.plan(tree.segments(layouts[_PLAN])),
        segments.vertical(tree.segments(layouts[_VERTICAL])),
        cant,
        equations=equations(file, referents, metres),
        cant_base=base,
    )


class _Tree:
    """What is nested in, or a part of, what."""

    def __init__(self, file: IfcFile) -> None:
        self._file = file
        self._below: dict[int, list[Any]] = defaultdict(list)
        self._above: dict[int, Any] = {}
        for relation in (*file.all("IfcRelNests"), *file.all("IfcRelAggregates")):
            if not is_a(owner := relation.RelatingObject, "IfcLinearPositioningElement"):
                if not is_a(owner, "IfcLinearElement"):
                    continue
                self._check_members(relation)
            for part in file.parts(relation, "RelatedObjects"):
                self._below[owner.id()].append(part)
                self._above[part.id()] = owner

    def nested(self, owner: Any, kind: str) -> list[Any]:
        parts = {part.id(): part for part in self._below[owner.id()] if part.is_a(kind)}
        return list(parts.values())

    def chosen(self, name: str | int | None) -> list[Any]:
        """The alignment, then those that it is a part of, whose layouts it shares."""
        every = [self._family(alignment) for alignment in self._file.all("IfcAlignment")]
        if not every:
            raise self._file.report.error(0, "holds no IfcAlignment. Export the line with it.")
        lines = [family for family in every if not self._is_only_a_parent(family[0])] or every
        found = lines
        if name is not None:
            wanted = str(name).strip()
            found = (
                [f for f in lines if wanted in (f[0].Name, f[0].GlobalId)]
                or [f for f in lines if any(wanted in (a.Name, a.GlobalId) for a in f)]
                or [f for f in lines if wanted.lower() == str(f[0].Name).strip().lower()]
                or [f for number, f in enumerate(lines, start=1) if name == number]
            )
        if len(found) != 1:
            names = [family[0].Name for family in lines]
            choices = ", ".join(
                f'"{own}"' if own and names.count(own) == 1 else f'"{family[0].GlobalId}" ({own})'
                for own, family in zip(names[:30], lines, strict=False)
            )
            raise self._file.report.error(
                0, f"choose one alignment with {{file: .., name: ..}}. It has: {choices}."
            )
        return found[0]

    def layout(self, family: list[Any], kind: str) -> Any:
        for alignment in family:
            layouts = self.nested(alignment, kind)
            if len(layouts) > 1:
                raise self._file.error(
                    layouts[1],
                    f"the alignment has more than one {kind}. Nest each in a child alignment, "
                    "and choose that by its name.",
                )
            if layouts:
                self._check_upright(alignment)
                self._check_upright(layouts[0])
                return layouts[0]
        drawn = self._file.kinds_below(
            family[0], "IFCPRODUCTDEFINITIONSHAPE", "IFCSHAPEREPRESENTATION"
        )
        if kind in _CURVES and _CURVES[kind].upper() in drawn and self.layout(family, _PLAN):
            raise self._file.error(
                family[0],
                f"this alignment is drawn as an {_CURVES[kind]}, but has no {kind} to read that "
                "from. Export it with all its layouts.",
            )
        return None

    def segments(self, layout: Any) -> list[Any]:
        """Their design parameters."""
        if layout is None:
            return []
        segments = self.nested(layout, "IfcAlignmentSegment")
        if not segments:
            self._file.warn(layout, f"this {layout.is_a()} has no segments. Export it with them.")
        return [self._file.part(s, "DesignParameters", f"{layout.is_a()}Segment") for s in segments]

    def warn_of_strays(self) -> None:
        """A lost relation would otherwise shorten the line, or take its cant away."""
        file = self._file
        segments = file.all("IfcAlignmentSegment")
        named = {s.DesignParameters.id() for s in segments if hasattr(s.DesignParameters, "id")}
        layouts = [layout for kind in (_PLAN, _VERTICAL, _CANT) for layout in file.all(kind)]
        strays = [
            *(own for own in layouts if not is_a(self._above.get(own.id()), "IfcAlignment")),
            *(own for own in segments if self._above.get(own.id()) not in layouts),
            *(own for own in file.all("IfcAlignmentParameterSegment") if own.id() not in named),
        ]
        for stray in strays[:1]:
            file.warn(
                stray,
                f"this {stray.is_a()} belongs to no alignment, so it is left out "
                f"({len(strays)} such in all). If it is a part of the line, nest it in that.",
            )

    def _family(self, alignment: Any) -> list[Any]:
        family = [alignment]
        while is_a(parent := self._above.get(family[-1].id()), "IfcAlignment"):
            if len(family) > _DEEPEST:
                raise self._file.error(alignment, "this alignment is a part of itself. Correct it.")
            family.append(parent)
        # A child with a plan of its own shares no profile, cant or stations.
        has_plan = [bool(self.nested(member, _PLAN)) for member in family]
        return family[: has_plan.index(True) + 1] if any(has_plan) else family

    def _is_only_a_parent(self, alignment: Any) -> bool:
        """It lends its plan to children that complete it, or only groups them."""
        children = self.nested(alignment, "IfcAlignment")
        if not self.nested(alignment, _PLAN):
            return bool(children) and not self.nested(alignment, _VERTICAL)
        sharing = [child for child in children if not self.nested(child, _PLAN)]
        return any(
            self.nested(child, kind) and not self.nested(alignment, kind)
            for child in sharing
            for kind in (_VERTICAL, _CANT)
        )

    def _check_members(self, relation: Any) -> None:
        if relation.RelatingObject.is_a() not in (_PLAN, _VERTICAL, _CANT):
            return
        members = self._file.parts(relation, "RelatedObjects")
        if self._file.kinds_below(relation).count("IFCALIGNMENTSEGMENT") != len({*members}) - sum(
            member.is_a("IfcReferent") for member in members
        ):
            raise self._file.error(
                relation, "a layout must nest each of its segments once. Export the file again."
            )

    def _check_upright(self, product: Any) -> None:
        placement = product.ObjectPlacement
        for _ in range(_DEEPEST):
            if not is_a(placement, "IfcLocalPlacement"):
                return
            axes = placement.RelativePlacement
            if is_a(axes, "IfcAxis2Placement3D") and is_a(axes.Axis, "IfcDirection"):
                ratios = axes.Axis.DirectionRatios
                ratios = ratios if isinstance(ratios, tuple) else ()
                x, y, z = (
                    self._file.as_number(axes.Axis, "x, y and z", ratio)
                    for ratio in (*ratios, None, None, None)[:3]
                )
                if not abs(x) + abs(y) < 1e-6 * z:
                    raise self._file.error(
                        axes, "the alignment's placement is tilted. Export it with z upwards."
                    )
            placement = placement.PlacementRelTo
