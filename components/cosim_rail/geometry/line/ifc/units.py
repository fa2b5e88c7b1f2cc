"""The units of an IFC file."""

import math
from typing import Any

from cosim_rail.geometry.line.ifc.file import IfcFile, is_a

_PREFIXES = {"KILO": 1e3, "HECTO": 1e2, "DECA": 10, "DECI": 0.1, "CENTI": 0.01, "MILLI": 1e-3}
_SI_NAMES = {"LENGTHUNIT": "METRE", "PLANEANGLEUNIT": "RADIAN"}
_KNOWN = {"foot": 0.3048, "feet": 0.3048, "inch": 0.0254, "yard": 0.9144, "degree": math.pi / 180}


def project_unit(file: IfcFile, kind: str) -> float | None:
    """In metres for a LENGTHUNIT, and in radians for a PLANEANGLEUNIT."""
    units = [
        unit
        for project in file.all("IfcProject")
        if project.UnitsInContext is not None
        for unit in file.parts(file.part(project, "UnitsInContext", "IfcUnitAssignment"), "Units")
        if is_a(unit, "IfcNamedUnit") and unit.UnitType == kind
    ]
    sizes = [unit_size(file, unit, kind) for unit in units]
    if len(set(sizes)) > 1:
        raise file.error(units[-1], f"the project has more than one {kind}. Keep one.")
    return sizes[0] if sizes else None


def unit_size(file: IfcFile, unit: Any, kind: str, depth: int = 0) -> float:
    if unit.is_a("IfcSIUnit") and unit.Name == _SI_NAMES[kind]:
        if unit.Prefix in _PREFIXES or file.is_unset(unit, 2):
            return _PREFIXES.get(unit.Prefix, 1.0)
    elif unit.is_a() == "IfcConversionBasedUnit" and depth < 4:
        factor = file.part(unit, "ConversionFactor", "IfcMeasureWithUnit")
        base = file.part(factor, "UnitComponent", "IfcNamedUnit")
        size = file.number(factor, "ValueComponent") * unit_size(file, base, kind, depth + 1)
        known = _KNOWN.get(str(unit.Name).lower())
        if not 1e-6 < size < 1e6 or (known and abs(size / known - 1) > 5e-3):
            raise file.error(
                unit,
                f'the unit "{unit.Name}" is defined as {size:g} {_SI_NAMES[kind].lower()}, '
                "which it is not. Correct its name or its factor.",
            )
        # A degree is often written to few digits. A survey foot is not a rounded foot.
        return known if known and kind == "PLANEANGLEUNIT" else size
    raise file.error(unit, f"this {kind} is not read. Export the line in metres and radians.")
