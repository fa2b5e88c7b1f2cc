"""What a railway run was made of, in words, from the keys in its result."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import TypeAdapter

from cosim.warning import listening
from cosim_rail.analysis.course import course_of
from cosim_rail.analysis.names import wheelset_names
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.static_loads import static_wheel_loads
from cosim_rail.contact.profile_keys import RailStretch
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.profiles.shapes import tape_circle_height
from cosim_rail.vehicle.description.assembly import Assembly
from cosim_rail.vehicle.description.payload_keys import Payloads
from cosim_rail.vehicle.description.preload import assemble

_Rows = Iterator[tuple[str, str]]
_ELSEWHERE = "see the scenario below"
_MOST_LISTED = 8


def described(run: RunSignals) -> dict[str, str]:
    parts = {"vehicle": _vehicle, "track": _track, "contact": _contact}
    rows = dict(_line(run))
    for kind, describe in parts.items():
        if keys := run.settings(f"rail.{kind}"):
            rows |= dict(describe(run, keys))
    return rows


def _line(run: RunSignals) -> _Rows:
    if course := course_of(run):
        line = course.sampled
        sharpest = abs(line.curvature).max()
        shape = f"least radius {1 / sharpest:.0f} m" if sharpest else "straight"
        cant = f"cant up to {1e3 * abs(line.cant).max():.0f} mm"
        gradient = f"gradient up to {1e3 * abs(line.gradient).max():.3g} ‰"
        yield "Line", f"{course.length:.0f} m; {shape}; {cant}; {gradient}"
    if run.has("wheelset_s") and len(run.time):
        first, last = run.raw("wheelset_s")[[0, -1], 0]
        yield "Run of wheelset 0", f"from {run.place(first)} to {run.place(last)}"


def _vehicle(run: RunSignals, keys: Mapping[str, Any]) -> _Rows:
    drive = keys.get("drive") or {}
    free = drive.get("coast") or drive.get("traction") or drive.get("brake")
    held = "at the start" if free or drive.get("profile") else "held"
    yield "Speed", f"{3.6 * keys['speed']:.4g} km/h, {held}"
    if assembly := _assembled(run, keys):
        mass = sum(placed.body.mass for placed in assembly.bodies)
        yield (
            "Vehicle",
            f"{mass / 1e3:.4g} t without payload; bodies: {len(assembly.bodies)}, of which "
            f"wheelsets: {len(assembly.wheelsets)}, over {assembly.length:.4g} m",
        )
        yield "Payload", "\n".join(_loads(assembly)) or "none"
    else:
        yield "Vehicle and payload", _ELSEWHERE
    if run.has("Q") and len(run.time):
        static, source = static_wheel_loads(run)
        axles = zip(wheelset_names(run, len(static)), 2 * static.mean(axis=1), strict=True)
        lines = [f"{name}: {load / 1e3:.1f} kN" for name, load in axles]
        yield "Axle loads", "\n".join([*lines, f"({source})"])


def _assembled(run: RunSignals, keys: Mapping[str, Any]) -> Assembly | None:
    if not run.model:
        return None
    with listening(lambda doubt: None):
        payload = TypeAdapter(dict[str, Payloads]).validate_python(keys.get("payload", {}))
        return assemble(run.model, payload)


def _loads(assembly: Assembly) -> Iterator[str]:
    for load in assembly.payloads:
        placed = assembly.bodies[load.body]
        x, y, z = placed.centre + load.lever
        yield f"{load.mass / 1e3:.4g} t on {placed.name}, at x {x:g} m, y {y:g} m, z {z:g} m"


def _track(run: RunSignals, keys: Mapping[str, Any]) -> _Rows:
    parts = [_named(keys["method"])]
    if keys["method"] != "rigid" and (structure := keys.get("structure")):
        if spacing := structure.get("sleeper_spacing"):
            parts.append(f"sleepers every {spacing:g} m")
        if stiffness := ((structure.get("pad") or {}).get("vertical") or {}).get("stiffness"):
            parts.append(f"pads of {stiffness / 1e6:g} MN/m")
    yield "Track", "; ".join(parts)
    random, rough = keys.get("irregularities"), []
    if random:
        about = [_named(random.get("spectrum"))]
        about += [f"{key} {random[key]}" for key in ("seed", "scale") if key in random]
        if waves := random.get("wavelengths"):
            about.append(f"wavelengths of {waves[0]:g} to {waves[1]:g} m")
        rough.append(", ".join(about))
    rough += ["a measured recording"] * bool(keys.get("measured"))
    yield "Irregularities", "; ".join(rough) or "none"
    yield from _listed(run, keys, "defects", "features")


def _contact(run: RunSignals, keys: Mapping[str, Any]) -> _Rows:
    yield "Wheel profile", _profile(keys["wheel"])
    lean = keys.get("inclination")
    yield "Rail profile", _profile(keys["rail"]) + (f", inclined 1:{1 / lean:.3g}" if lean else "")
    if laws := run.laws:
        yield "Gauge", f"{1e3 * laws.gauge:g} mm; back to back {1e3 * laws.back_to_back:g} mm"
        rows = {side: laws.friction.rows(side)[0] for side in ("left", "right")}
        usual = [f"{row[3]:g} on the tread, {row[4]:g} on the flange" for row in rows.values()]
        zones = len(laws.friction.zones)
        yield "Friction", _by_side(*usual) + f"; zones with other values: {zones}" * bool(zones)
    methods = ("formulation", "search", "normal", "tangential")
    yield "Contact laws", "; ".join(f"{k}: {_named(keys[k])}" for k in methods if keys.get(k))
    if laws:
        yield from _first_few("Wheel profiles", list(_own_wheels(laws)))
        yield from _first_few("Rail profiles", [_stretch(run, s) for s in laws.rail_profiles])
    yield from _listed(run, keys, "wheel_defects", "turnouts")


def _own_wheels(laws: ContactLaws) -> Iterator[str]:
    for wheelset, side in sorted({(w.wheelset, s) for w in laws.wheel_profiles for s in w.sides}):
        profile = _profile(laws.wheel_profile(wheelset, side).model_dump(exclude={"points"}))
        change = round(1e3 * tape_circle_height(laws.wheel_outline(wheelset, side)), 2) + 0.0
        yield f"wheelset {wheelset} {side}: {profile}, radius {change:+.2f} mm"


def _stretch(run: RunSignals, stretch: RailStretch) -> str:
    names = [_profile(getattr(stretch.profile, side).model_dump()) for side in stretch.sides]
    words = [_by_side(names[0], names[-1])]
    words += ["in the plain rail's coordinates"] * (stretch.datum == "rail")
    words += [f"moved {1e3 * stretch.side_wear:g} mm outward"] * bool(stretch.side_wear)
    words += [f"lowered by {1e3 * stretch.top_wear:g} mm"] * bool(stretch.top_wear)
    place = f"{stretch.length:g} m from {run.place(stretch.at)} with ramps of {stretch.ramp:g} m"
    return f"{stretch.side}, {place}: {', '.join(words)}"


def _first_few(title: str, lines: list[str]) -> _Rows:
    if lines:
        more = [f"and {len(lines) - _MOST_LISTED} more"] * (len(lines) > _MOST_LISTED)
        yield title, "\n".join([*lines[:_MOST_LISTED], *more])


def _named(value: Any) -> str:
    if isinstance(value, Mapping):
        value = value.get("type") or value.get("name")
    return value if isinstance(value, str) else f"one's own ({_ELSEWHERE})"


def _by_side(left: str, right: str) -> str:
    return left if left == right else f"left {left}; right {right}"


def _profile(keys: Mapping[str, Any]) -> str:
    if keys.get("left") and keys.get("right"):
        return _by_side(_profile(keys["left"]), _profile(keys["right"]))
    if keys.get("cone") is not None:
        return f"cone of {keys['cone']:g}"
    return keys.get("name") or "given as points or in a file"


def _listed(run: RunSignals, keys: Mapping[str, Any], *names: str) -> _Rows:
    def entry(item: Mapping[str, Any]) -> str:
        words = [str(item.get("type", "one")).replace("_", " ")]
        words += [f"on wheelset {item['wheelset']}"] if item.get("wheelset") is not None else []
        words += [f"at {run.place(item['at'])}"] if isinstance(item.get("at"), float) else []
        return " ".join(words)

    for name in names:
        if items := keys.get(name):
            more = [f"and {len(items) - _MOST_LISTED} more"] * (len(items) > _MOST_LISTED)
            listed = [*map(entry, items[:_MOST_LISTED]), *more]
            yield name.replace("_", " ").capitalize(), "; ".join(listed)
