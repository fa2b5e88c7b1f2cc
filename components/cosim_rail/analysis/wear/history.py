"""What the folder of a wear study stores. `read_history(folder)` gives all of it, in SI.

| File | Holds |
|---|---|
| `progress.json` | The `Progress`. It is written last, so it only counts updates that are whole. |
| `updates/00000.npz` | One `State` for each update. The first has the profiles at the start. |
| `profiles/` | The latest profiles, as files that `wheel` and `rail` read |
| `wear.csv`, `rails.csv`, `wear.html` | Made from the first two |
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

import numpy as np

from cosim.component import Array
from cosim.errors import InputError
from cosim.files.text import replacing

FORMAT = 1
SIDES = ("left", "right")


class Worn(NamedTuple):
    """All wheels, or all rails. Each array starts with [wheelset or stretch, side].

    In a `History`, the update comes before those. What does not wear has no wheelsets or stretches.
    """

    points: Array
    """[.., point, 2]: y to the field side and z down, from the gauge side on.

    They stay in the frame of the first profile, so they can be drawn over one another. A wheel's
    has the flange back at y = -70 mm and the nominal radius at z = 0. A rail's is the one in which
    its scenario gives it, before `inclination`.
    """
    depth: Array
    """[.., point]: how far each point lies below the first profile."""
    area: Array
    """Of the section that is worn away."""
    damage: Array
    """[.., point]: Burstow's damage so far. 1 is a visible crack. It is NaN on a worn wheel."""
    surface_index: Array
    """[.., point]: the largest of Ekberg's in this update's runs; NaN where nothing touched."""


class State(NamedTuple):
    distance: float
    """That the wheels have run."""
    traffic: float
    """That the rails have carried, in kg."""
    wheels: Worn
    rails: Worn


class Stretch(NamedTuple):
    """A piece of a line that has one worn profile for each rail."""

    line: int
    """The number of the first case that runs on this line."""
    at: float
    length: float


@dataclass
class Progress:
    name: str
    wears: str
    """wheels, rails or both."""
    law: str
    distance: float
    """At which the study is to stop; 0 if the wheels do not wear."""
    traffic: float
    """Likewise for the rails."""
    limits: dict[str, list[float | None]]
    """The least and the most of Sd, Sh or qR, at which the study stops. None is no bound."""
    cases: list[dict[str, Any]]
    """Of each: `scenario` (its name), `share` and `set`."""
    contact: dict[str, Any]
    """`wheel`, `rail`, `inclination`, `gauge` and `back_to_back` of the first case, as keys."""
    radius: list[float]
    """Nominal, of each wheelset of the first case."""
    stretches: list[Stretch]
    identity: dict[str, Any]
    """What must be the same for the study to go on."""
    updates: int = 0
    """That are stored, after the start."""
    ended: str = ""
    """One of distance, traffic, limit and failed; empty while it runs, and after a kill."""
    cause: str = ""
    """Of a failure."""
    limit: dict[str, Any] | None = None
    """The one that was reached: `measure`, `value`, `wheelset`, `side` and `distance`."""
    warnings: list[str] = field(default_factory=list)


class History(NamedTuple):
    progress: Progress
    distance: Array
    """[update], from 0."""
    traffic: Array
    wheels: Worn
    rails: Worn


def read_history(folder: Path) -> History:
    progress = read_progress(folder)
    distance, traffic, *parts = zip(
        *(read_state(folder, update) for update in range(progress.updates + 1)), strict=True
    )
    wheels, rails = (Worn(*map(np.array, zip(*part, strict=True))) for part in parts)
    return History(progress, np.array(distance), np.array(traffic), wheels, rails)


def read_progress(folder: Path) -> Progress:
    path = folder / "progress.json"
    try:
        keys = json.loads(path.read_text(encoding="utf-8"))
        if (found := keys.pop("format")) != FORMAT:
            raise InputError(f"{path}: has format {found}, of a later release. Upgrade railcosim.")
        return Progress(**keys | {"stretches": [Stretch(*row) for row in keys["stretches"]]})
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise _damaged(path) from None


def write_progress(folder: Path, progress: Progress) -> None:
    with replacing(folder / "progress.json") as partial:
        partial.write_text(json.dumps({"format": FORMAT} | asdict(progress)), encoding="utf-8")


def read_state(folder: Path, update: int) -> State:
    path = _state_path(folder, update)
    try:
        with path.open("rb") as file, np.load(file) as stored:
            wheels, rails = (
                Worn(*(stored[f"{kind}_{name}"] for name in Worn._fields))
                for kind in ("wheel", "rail")
            )
            return State(float(stored["distance"]), float(stored["traffic"]), wheels, rails)
    except (OSError, ValueError, KeyError, EOFError, BadZipFile):
        raise _damaged(path) from None


def write_state(folder: Path, update: int, state: State) -> None:
    arrays: dict[str, Any] = {"distance": state.distance, "traffic": state.traffic}
    for kind, worn in (("wheel", state.wheels), ("rail", state.rails)):
        arrays |= {f"{kind}_{name}": values for name, values in worn._asdict().items()}
    path = _state_path(folder, update)
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, **arrays)


def _state_path(folder: Path, update: int) -> Path:
    return folder / "updates" / f"{update:05d}.npz"


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: is missing or damaged. Run the study into a new folder with --out.")
