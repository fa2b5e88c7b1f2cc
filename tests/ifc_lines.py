"""Writes a known line as IFC 4.3, in the ways that programs spell it."""

import math
import random
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from designed_lines import walk

TYPES = {
    "clothoid": "CLOTHOID",
    "bloss": "BLOSSCURVE",
    "sine": "SINECURVE",
    "cosine": "COSINECURVE",
    "helmert": "HELMERTCURVE",
    "viennese": "VIENNESEBEND",
}
METRES = {"m": 1.0, "mm": 1e-3, "km": 1e3, "foot": 0.3048, "US survey foot": 1200 / 3937}
LENGTHS = (30.0, 60.0, 110.0)
GRADIENT = 0.01
"""It is reached by a parabola from 100 to 150 m."""


@dataclass
class Spelling:
    unit: str = "m"
    degrees: bool = False
    schema: str = "IFC4X3_ADD2"
    closed: bool = False
    child: bool = False
    shuffled: bool = False
    spaced: bool = False
    lower_case: bool = False
    whole_numbers: bool = False
    encoding: str = "utf-8"
    newline: str = "\n"
    zipped: bool = False
    heading: float = 0.4


class _Step:
    def __init__(self):
        self.rows = []

    def add(self, kind, *values):
        self.rows.append(f"#{len(self.rows) + 1}=IFC{kind}({','.join(map(_value, values))});")
        return f"#{len(self.rows)}"

    def rooted(self, kind, *values, name=None):
        return self.add(kind, f"'{len(self.rows):022}'", None, name and f"'{name}'", None, *values)


def _value(value):
    if isinstance(value, list):
        return f"({','.join(map(_value, value))})"
    if isinstance(value, int | float):
        return f"{value:.15E}" if value % 1 else f"{value:.0f}."
    return value or "$"


def ifc_text(shape="clothoid", radius=-600.0, cant=0.1, spelling=None, marks=(), names=("A",)):
    """A straight, a transition and an arc, canted about the inner rail.

    `marks` are referents: distance, type, and their stationing properties.
    """
    spelling, step = spelling or Spelling(), _Step()
    project = step.rooted("PROJECT", None, None, None, None, _units(step, spelling))
    for name in names:
        alignment = step.rooted("ALIGNMENT", None, None, None, None, name=name)
        step.rooted("RELAGGREGATES", project, [alignment])
        plan, *others = _layouts(step, spelling, shape, radius, cant)
        owner = alignment
        if spelling.child:
            owner = step.rooted("ALIGNMENT", None, None, None, None, name=f"{name} design")
            step.rooted("RELAGGREGATES", alignment, [owner])
        step.rooted("RELNESTS", alignment, [plan])
        step.rooted("RELNESTS", owner, others)
        if marks:
            size = METRES[spelling.unit]
            step.rooted("RELNESTS", alignment, [_referent(step, size, *mark) for mark in marks])
        radius = 2 * radius
    if spelling.shuffled:
        random.Random(1).shuffle(step.rows)
    data = "\n".join(step.rows)
    if spelling.whole_numbers:
        data = re.sub(r"(?<=\d)\.(?=[,)])", "", data)
    if spelling.spaced:
        data = data.replace("=", " = ").replace(",", ",\n  ").replace(";", "; /* it's #1; */")
    return (
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n"
        f"FILE_NAME('Süd /* ;','',(''),(''),'','','');\nFILE_SCHEMA(('{spelling.schema}'));\n"
        f"ENDSEC;\nDATA;\n{data.lower() if spelling.lower_case else data}\n"
        "ENDSEC;\nEND-ISO-10303-21;\n"
    )


def saved(text, spelling=None):
    spelling = spelling or Spelling()
    text = text.replace("\n", spelling.newline)
    if spelling.zipped:
        with zipfile.ZipFile("line.ifczip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("export/Line.IFC", text)
        return "line.ifczip"
    Path("line.ifc").write_bytes(text.encode(spelling.encoding))
    return "line.ifc"


def _units(step, spelling):
    prefix = {"mm": ".MILLI.", "km": ".KILO."}.get(spelling.unit)
    units = [
        step.add("SIUNIT", "*", ".LENGTHUNIT.", prefix, ".METRE."),
        step.add("SIUNIT", "*", ".PLANEANGLEUNIT.", None, ".RADIAN."),
    ]
    conversions = [
        ("foot" in spelling.unit, "LENGTH", spelling.unit, METRES[spelling.unit]),
        (spelling.degrees, "PLANEANGLE", "DEGREE", 0.01745),
    ]
    for index, (is_used, kind, name, size) in enumerate(conversions):
        if is_used:
            factor = step.add("MEASUREWITHUNIT", f"IFC{kind}MEASURE({size!r})", units[index])
            powers = f"#{len(step.rows) + 1}"
            step.rows.append(f"{powers}=IFCDIMENSIONALEXPONENTS({1 - index},0,0,0,0,0,0);")
            units[index] = step.add(
                "CONVERSIONBASEDUNIT", powers, f".{kind}UNIT.", f"'{name}'", factor
            )
    return step.add("UNITASSIGNMENT", units)


def _layouts(step, spelling, shape, radius, cant):
    size, side = METRES[spelling.unit], math.copysign(1, radius)
    angle = math.pi / 180 if spelling.degrees else 1
    radii = [(0, 0), (0, radius), (radius, radius), (0, 0)]
    lengths, kinds = [*LENGTHS, 0], ["LINE", TYPES[shape], "CIRCULARARC", "LINE"]
    elements = [
        (own, length, [r and 1 / r for r in ends], 1.8 * side * cant / 1.5)
        for own, length, ends in zip(["clothoid", shape, "clothoid"], lengths, radii, strict=False)
    ]
    joints = walk(elements, 452_000.123 + 4_539_000.456j, spelling.heading)
    outer = [(0, 0), (0, cant / size), (cant / size,) * 2, (cant / size, None)]
    ramp = "LINEARTRANSITION" if shape == "clothoid" else TYPES[shape]
    ramps = ["CONSTANTCANT", ramp, "CONSTANTCANT", "CONSTANTCANT"]
    slopes = [
        (0, 100, 5, 0, 0, "CONSTANTGRADIENT"),
        (100, 50, 5, 0, GRADIENT, "PARABOLICARC"),
        (150, 50, 5 + 25 * GRADIENT, GRADIENT, GRADIENT, "CONSTANTGRADIENT"),
        (200, 0, 5 + 75 * GRADIENT, GRADIENT, GRADIENT, "CONSTANTGRADIENT"),
    ]
    rows = {"HORIZONTAL": [], "VERTICAL": [], "CANT": []}
    for n in range(3 + spelling.closed):
        point, heading = joints[n]
        start = step.add("CARTESIANPOINT", [point.real / size, point.imag / size])
        sizes = [value / size for value in (*radii[n], lengths[n], 1.8)]
        rows["HORIZONTAL"].append([start, heading / angle, *sizes, f".{kinds[n]}."])
        *sizes, first, last, kind = slopes[n]
        rows["VERTICAL"].append([*(v / size for v in sizes), first, last, None, f".{kind}."])
        rails = [0, 0, *outer[n]] if side > 0 else [*outer[n], 0, 0]
        rows["CANT"].append([sum(lengths[:n]) / size, lengths[n] / size, *rails, f".{ramps[n]}."])
    for kind, own in rows.items():
        layout = step.rooted(f"ALIGNMENT{kind}", None, None, None, *[1.5 / size] * (kind == "CANT"))
        parameters = [step.add(f"ALIGNMENT{kind}SEGMENT", None, None, *row) for row in own]
        segments = [step.rooted("ALIGNMENTSEGMENT", None, None, None, p) for p in parameters]
        step.rooted("RELNESTS", layout, segments)
        yield layout


def _referent(step, size, distance, kind, properties):
    along = f"IFCLENGTHMEASURE({_value(distance / size)})"
    point = step.add("POINTBYDISTANCEEXPRESSION", along, None, None, None, None)
    axes = step.add("AXIS2PLACEMENTLINEAR", point, None, None)
    placement = step.add("LINEARPLACEMENT", None, axes, None)
    referent = step.rooted("REFERENT", None, placement, None, f".{kind}.")
    values = [
        step.add("PROPERTYSINGLEVALUE", f"'{name}'", None, _typed(value, size), None)
        for name, value in properties.items()
    ]
    group = step.rooted("PROPERTYSET", values, name="Pset_Stationing")
    step.rooted("RELDEFINESBYPROPERTIES", [referent], group)
    return referent


def _typed(value, size):
    if isinstance(value, bool):
        return f"IFCBOOLEAN(.{'FT'[value]}.)"
    return f"IFCLENGTHMEASURE({_value(value / size)})"
