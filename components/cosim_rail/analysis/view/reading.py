"""The vehicle to draw, from a scenario or its own file, even if it cannot be put together."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

from cosim import InputError, Settings
from cosim.files.document import Node
from cosim.scenario.loader import Scenario, scenario_tree
from cosim.scenario.parameters import resolve
from cosim.scenario.validation import validate
from cosim.warning import listening
from cosim_rail.analysis.source import Chosen, Overrides, Source, choose, open_source, scenario_of
from cosim_rail.vehicle.description.assembly import Assembly
from cosim_rail.vehicle.description.parameters import SHIPPED
from cosim_rail.vehicle.description.payload import placed_payloads
from cosim_rail.vehicle.description.payload_keys import Payloads
from cosim_rail.vehicle.description.preload import assemble
from cosim_rail.vehicle.description.vehicle_file import VehicleFile

_VEHICLE_KEYS = {"bodies", "place", "base"}
_AROUND = "scenario: components.vehicle.model."
_CANNOT_STAND = "the vehicle cannot stand"


class ReadVehicle(NamedTuple):
    title: str
    assembly: Assembly
    chosen: Chosen | None
    """None if the vehicle is refused."""
    refusal: str
    """Why the scenario could not run. Empty if it could."""
    has_scenario: bool


class _Drawn(Settings):
    model: VehicleFile
    payload: dict[str, Payloads] = Field({})


class _Unchecked(Assembly):
    holds_together = True

    def _require_attached(self) -> None:
        """The picture shows which body is loose."""


def read_vehicle(source: Source, overrides: Overrides, component: str | None) -> ReadVehicle:
    given, folder = (source.path, Path()) if isinstance(source, Scenario) else scenario_of(source)
    title = given.name if isinstance(given, Path) else "the scenario"
    alone = not isinstance(source, Scenario) and _is_vehicle(given)
    if alone:
        source = given = _scenario_around(str(given))
        overrides = {_key_in_scenario(key): value for key, value in (overrides or {}).items()}
    refusals: list[str] = []
    try:
        scenario = open_source(source, overrides, open_inputs=True, refusals=refusals)
    except InputError as error:
        refusal = str(error).replace(_AROUND, f"{title}: ") if alone else str(error)
        drawn = _as_written(given, folder, overrides, component)
        if drawn is None or (drawn.holds_together and _CANNOT_STAND not in refusal):
            raise InputError(refusal) from None
        return ReadVehicle(title, drawn, None, refusal, not alone)
    chosen = choose(scenario, component, "rail.vehicle")
    with listening(lambda doubt: None):  # they were heard as the scenario was read
        assembly = assemble(chosen.settings.model, chosen.settings.payload)
    # A later refusal may only follow from the first.
    return ReadVehicle(title, assembly, chosen, "".join(refusals[:1]), not alone)


def _is_vehicle(given: Path | Mapping[str, Any]) -> bool:
    if not isinstance(given, Path):
        return False
    if not given.exists():
        return str(given).lower() in (path.stem for path in SHIPPED.glob("*.yaml"))
    keys = scenario_tree(given, Path()).value
    return isinstance(keys, dict) and "components" not in keys and bool(_VEHICLE_KEYS & {*keys})


def _scenario_around(model: str) -> dict[str, Any]:
    line = [{"type": "straight", "length": 1e5}]
    vehicle = {"type": "rail.vehicle", "model": {"base": model}, "speed": 0, "alignment": line}
    return {"time": {"stop": 1.0, "step": 1e-3}, "components": {"vehicle": vehicle}}


def _key_in_scenario(key: str) -> str:
    """A parameter of the vehicle's file, a dotted path in it, a body's payload, or the gauge."""
    if key == "gauge" or key.startswith("payload."):
        return f"components.vehicle.{key}"
    return f"components.vehicle.model.{'parameters.' * ('.' not in key)}{key}"


def _as_written(
    given: Path | Mapping[str, Any], folder: Path, overrides: Overrides, component: str | None
) -> _Unchecked | None:
    """The vehicle and its payloads with nothing asked of them. None if a key of theirs is wrong."""
    with listening(lambda doubt: None):
        try:
            members = resolve(scenario_tree(given, folder), overrides or {}).value["components"]
            (keys,) = (
                keys
                for name, keys in members.value.items()
                if keys.value["type"].value == "rail.vehicle" and component in (None, name)
            )
            own = {key: node for key, node in keys.value.items() if key in _Drawn.model_fields}
            written = validate(_Drawn, Node(own, keys.place))
            drawn = _Unchecked(written.model)
            drawn.payloads = list(placed_payloads(drawn, written.payload))
        except (InputError, ValueError, KeyError, TypeError, AttributeError):
            return None
        try:
            assemble(written.model, written.payload)
        except ValueError:
            drawn.holds_together = False
    return drawn
