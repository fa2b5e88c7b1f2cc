"""The twist test, on the rig or on the twisted curve."""

import math
from collections.abc import Sequence

from cosim import InputError, warn
from cosim.errors import suggest
from cosim_rail.analysis.rigs.layout import Bogies, find_layout, wheelset_places
from cosim_rail.analysis.rigs.outcome import File, RigTest, check_files, write
from cosim_rail.analysis.rigs.subject import on_the_rig
from cosim_rail.analysis.rigs.twisted_curve import DIRECTIONS, TURNS, Curve, on_twisted_curve
from cosim_rail.analysis.rigs.twists import RULES, Rule, ramp
from cosim_rail.analysis.rigs.unloading import on_twist_rig
from cosim_rail.analysis.source import Overrides, Quantity, Source, quantity

_STEEPEST = 0.05
# Of the rails' spacing. More cant than this overturns a standing vehicle.
_MOST_CANT = 0.3
_USUAL_LIMIT = 0.6
_USUAL = Curve(150.0, 10 / 3.6, 0.003, 30.0, TURNS, DIRECTIONS, 1.2, 0.005)


def twist(
    source: Source,
    out: File = None,
    *,
    plot: File = None,
    overrides: Overrides = None,
    component: str | None = None,
    twist: Quantity | None = None,
    rule: str = "en14363",
    bogie_twist: Quantity | None = None,
    body_twist: Quantity | None = None,
    limit: float = _USUAL_LIMIT,
    bodies: Sequence[str] = (),
    bogies: Bogies = (),
    curve: bool = False,
    radius: Quantity = _USUAL.radius,
    speed: Quantity = _USUAL.speed,
    track_twist: Quantity = _USUAL.track_twist,
    ramp_length: Quantity = _USUAL.ramp_length,
    turn: str = "both",
    direction: str = "both",
    y_over_q_limit: float = _USUAL.y_over_q_limit,
    lift_limit: Quantity = _USUAL.lift_limit,
) -> RigTest:
    """Each wheel's load on level track, `Q0`, and its least on the twist rig, `Q_min`.

    `twist` is a plain ramp under the whole vehicle. Without it, `rule` gives the twists of bogie
    and body that are not stated. `limit` is for dQ/Q. With `curve`, the vehicle runs through the
    twisted curve instead, and the arguments after it apply. `out` is a CSV file, and `plot` a page.
    """
    check_files(out, plot)
    plain, of_bogie, of_body = (
        None if value is None else _ratio(option, value)
        for option, value in (
            ("--twist", twist),
            ("--bogie-twist", bogie_twist),
            ("--body-twist", body_twist),
        )
    )
    if plain is not None and (of_bogie is not None or of_body is not None):
        raise InputError(
            "--twist is for the whole vehicle. Drop it, or the bogie's and the body's."
        )
    twist_rule = Rule(_one_of("--rule", rule, RULES), of_bogie, of_body)
    limit = quantity("--limit", limit, "1", 0.01, 0.99)
    site = Curve(
        radius=quantity("--radius", radius, "m", 10, 5000),
        speed=quantity("--speed", speed, "m/s", 0.2, 8),
        track_twist=_ratio("--track-twist", track_twist),
        ramp_length=quantity("--ramp-length", ramp_length, "m", 1, 200),
        turn=_one_or_both("--turn", turn, TURNS),
        direction=_one_or_both("--direction", direction, DIRECTIONS),
        y_over_q_limit=quantity("--y-over-q-limit", y_over_q_limit, "1", 0.1, 5),
        lift_limit=quantity("--lift-limit", lift_limit, "m", 1e-4, 0.015),
    )
    _refuse_unused(curve, site, limit)
    with on_the_rig(source, overrides, component) as subject:
        assembly, conditions = subject.stand.assembly, subject.conditions()
        places, spacing = wheelset_places(assembly), subject.stand.supports.spacing
        if places[0] == places[-1]:
            raise InputError("A twist needs two wheelsets, one behind the other.")
        if plain is None:
            layout = find_layout(assembly, bodies, bogies)
            twists = twist_rule.twists(layout)
            conditions["Car bodies"] = ", ".join(subject.names(layout.bodies))
            conditions["Bogies and single axles"] = ", ".join(gear.name for gear in layout.gears)
            if abs(spacing - 1.5) > 0.1 and of_bogie is None and of_body is None:
                warn(
                    "The test twists are those of standard gauge. For this one, you may need "
                    "--bogie-twist and --body-twist."
                )
        else:
            twists = [ramp(places, plain)]
        cants = [abs(own.cross_level).max() for own in twists]
        cant = max(*cants, curve * site.track_twist * site.ramp_length / 2)
        if cant > _MOST_CANT * spacing:
            raise InputError(
                f"This twist needs a cant of {1e3 * cant:.0f} mm, on which no vehicle stands. "
                "Give a smaller one. A train is tested car by car if --twist is left out."
            )
        if not any(cants):
            raise InputError("There is no twist to test with. Give one above 0.")
        if curve:
            test, charts = on_twisted_curve(subject, twists, site, conditions)
        else:
            conditions["Twist"] = "; ".join(own.name for own in twists)
            test, charts = on_twist_rig(subject, twists, limit, conditions)
        write(test, out, plot, charts, subject.warnings)
    return test


def _refuse_unused(curve: bool, site: Curve, limit: float) -> None:
    if curve and limit != _USUAL_LIMIT:
        raise InputError("--limit is for the rig. With --curve, give --lift-limit.")
    for name in Curve._fields:
        given, usual = getattr(site, name), getattr(_USUAL, name)
        same = math.isclose(given, usual) if isinstance(usual, float) else given == usual
        if not (curve or same):
            option = name.replace("_", "-")
            raise InputError(f"--{option} is for the twisted curve. Add --curve, or drop it.")


def _ratio(option: str, value: Quantity) -> float:
    ratio = abs(quantity(option, value, "1", -1e3, 1e3))
    if ratio > _STEEPEST:
        raise InputError(
            f'{option}: {value} is steeper than any track. Give a ratio, such as 0.007 or "7 mm/m".'
        )
    return ratio


def _one_of(option: str, word: str, choices: Sequence[str]) -> str:
    if word.lower() not in choices:
        raise InputError(f'{option}: "{word}" is unknown. {suggest(word, choices)}')
    return word.lower()


def _one_or_both(option: str, word: str, choices: Sequence[str]) -> Sequence[str]:
    word = _one_of(option, word, [*choices, "both"])
    return choices if word == "both" else [word]
