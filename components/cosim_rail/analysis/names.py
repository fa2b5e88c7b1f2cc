"""The names behind the indices of a railway run's signals, from the result alone."""

from itertools import product

from cosim import Result
from cosim.warning import listening
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.vehicle.description.assembly import Assembly

SIDES = ("left", "right")
_BODY_AXES = {
    "body_position": ("distance", "y", "z"),
    "body_rotation": ("roll", "pitch", "yaw"),
    "body_acceleration": ("x", "y", "z"),
}


def body_names(run: RunSignals) -> list[str]:
    """In the order of the signals. Empty if none of them is recorded."""
    for signal in run.result:
        if signal.rpartition(".")[2] in _BODY_AXES:
            return _listed(run.result, signal, " of ", 1, "body")
    return []


def wheelset_names(run: RunSignals, count: int) -> list[str]:
    """Each with its number, and with its name in the vehicle's file if that says more."""
    names = [""] * count
    if run.model:
        with listening(lambda doubt: None):
            assembly = Assembly(run.model)
        if len(assembly.wheelsets) == count:
            names = [assembly.bodies[index].name for index in assembly.wheelsets]
    short = [name.removesuffix(".wheelset") * (name != "wheelset") for name in names]
    return [f"wheelset {n}" + f" ({name})" * bool(name) for n, name in enumerate(short)]


def element_names(run: RunSignals) -> dict[str, list[tuple[str, str]]]:
    """For each signal, the quantity and the place of each of its elements, in their order."""
    result, found = run.result, {}
    components = result.scenario["components"]
    ours = run.settings("rail.vehicle")
    wheelsets: dict[int, list[str]] = {}
    for signal, values in result.items():
        owner, _, name = signal.partition(".")
        keys, shape = components.get(owner, {}), values.shape[1:]
        kind = keys.get("type", "")
        if not (shape and kind.startswith("rail.")) or "." in name:
            continue
        if kind == "rail.vehicle" and name in _BODY_AXES:
            bodies = _listed(result, signal, " of ", 1, "body")
            found[signal] = [(axis, body) for body in bodies for axis in _BODY_AXES[name]]
            continue
        if name.startswith("probe_"):
            first = [f"probe at {run.place(at)}" for at in keys["probes"]]
        elif kind == "rail.vehicle" and keys is not ours:
            first = [f"wheelset {n}" for n in range(shape[0])]
        else:
            if shape[0] not in wheelsets:
                wheelsets[shape[0]] = wheelset_names(run, shape[0])
            first = wheelsets[shape[0]]
        if name.startswith("body_"):
            axes = [first, _listed(result, signal, " on ", 2, "rail body")]
        elif name.startswith("patch_"):
            axes = [first, list(SIDES), [f"patch {n}" for n in range(shape[-1])]]
        elif shape[1:] in ((), (2,)):
            axes = [first, list(SIDES)][: len(shape)]
        else:
            continue
        found[signal] = [("", " ".join(words)) for words in product(*axes)]
    return found


def _listed(result: Result, signal: str, after: str, axis: int, word: str) -> list[str]:
    """The list that ends a signal's description, as every release has written it."""
    count, text = result[signal].shape[axis], result.descriptions.get(signal, "")
    for head in range(len(pieces := text.split(after)) - 1, 0, -1):
        if len(names := after.join(pieces[head:]).split(", ")) == count:
            return names
    return [f"{word} {n}" for n in range(count)]
