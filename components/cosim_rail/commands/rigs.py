"""`cosim rail twist`, `x-factor` and `sway`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from cosim.cli.options import ScenarioArgument, SetOption
from cosim_rail.commands.options import ComponentOption, CsvOption, PlotOption

if TYPE_CHECKING:
    from cosim_rail.analysis.rigs.outcome import RigTest

BodyOption = Annotated[
    list[str] | None,
    typer.Option("--body", metavar="NAME", help="A car body, if not the ones found. Repeat it."),
]
BogieOption = Annotated[
    list[str] | None,
    typer.Option(
        "--bogie", metavar="0,1", help="A bogie's wheelsets, if not those found. Repeat it."
    ),
]


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def twist(
    scenario: ScenarioArgument,
    out: CsvOption = None,
    plot: PlotOption = None,
    twist: Annotated[
        str | None, _option("RATIO", "A plain ramp under the whole vehicle, such as 0.007.")
    ] = None,
    rule: Annotated[str, _option("NAME", "Of the test twists: en14363 or b55.")] = "en14363",
    bogie_twist: Annotated[str | None, _option("RATIO", "In place of the rule's.")] = None,
    body_twist: Annotated[str | None, _option("RATIO", "In place of the rule's.")] = None,
    limit: Annotated[float, _option("RATIO", "Of dQ/Q on the rig.")] = 0.6,
    curve: Annotated[
        bool, typer.Option("--curve", help="Run through the twisted curve, for Y/Q and wheel lift.")
    ] = False,
    radius: Annotated[str, _option("LENGTH", "Of the curve.")] = "150 m",
    speed: Annotated[str, typer.Option(help="In the curve.")] = "10 km/h",
    track_twist: Annotated[str, _option("RATIO", "Of the curve; packing adds the rest.")] = "0.003",
    ramp_length: Annotated[str, _option("LENGTH", "Of the curve's twist.")] = "30 m",
    turn: Annotated[str, _option("SIDE", "Of the curve: left, right or both.")] = "both",
    direction: Annotated[str, _option("WAY", "In the curve: forward, backward or both.")] = "both",
    y_over_q_limit: Annotated[float, _option("RATIO", "In the curve.")] = 1.2,
    lift_limit: Annotated[str, _option("LENGTH", "In the curve.")] = "5 mm",
    bodies: BodyOption = None,
    bogies: BogieOption = None,
    assignments: SetOption = None,
    component: ComponentOption = None,
) -> None:
    """Wheel unloading on a twist rig, or flange climb on a twisted curve.

    After EN 14363. The default figures are unverified, and no conformity is claimed.
    """
    from cosim.scenario.parameters import parse_overrides
    from cosim_rail.analysis.rigs.twist import twist as run_test

    test = run_test(
        scenario,
        out,
        plot=plot,
        overrides=parse_overrides(assignments or []),
        component=component,
        twist=twist,
        rule=rule,
        bogie_twist=bogie_twist,
        body_twist=body_twist,
        limit=limit,
        bodies=bodies or (),
        bogies=bogies or (),
        curve=curve,
        radius=radius,
        speed=speed,
        track_twist=track_twist,
        ramp_length=ramp_length,
        turn=turn,
        direction=direction,
        y_over_q_limit=y_over_q_limit,
        lift_limit=lift_limit,
    )
    _show(test, out, plot)


def x_factor(
    scenario: ScenarioArgument,
    out: CsvOption = None,
    plot: PlotOption = None,
    radius: Annotated[str, _option("LENGTH", "Of the sharpest curve.")] = "150 m",
    clearance: Annotated[
        str, _option("LENGTH", "Over the wheelbase, adds to the angle.")
    ] = "20 mm",
    angle: Annotated[str | None, typer.Option(help='In place of both, such as "4 deg".')] = None,
    rate: Annotated[str, typer.Option(help="Of the rotation.")] = "1 deg/s",
    limit: Annotated[float, _option("RATIO", "Of X. A wagon's depends on its axle load.")] = 0.1,
    bodies: BodyOption = None,
    bogies: BogieOption = None,
    assignments: SetOption = None,
    component: ComponentOption = None,
) -> None:
    """Each bogie's resistance to rotation.

    After EN 14363. The default figures are unverified, and no conformity is claimed.
    """
    from cosim.scenario.parameters import parse_overrides
    from cosim_rail.analysis.rigs.rotation import x_factor as run_test

    test = run_test(
        scenario,
        out,
        plot=plot,
        overrides=parse_overrides(assignments or []),
        component=component,
        radius=radius,
        clearance=clearance,
        angle=angle,
        rate=rate,
        limit=limit,
        bodies=bodies or (),
        bogies=bogies or (),
    )
    _show(test, out, plot)


def sway(
    scenario: ScenarioArgument,
    out: CsvOption = None,
    plot: PlotOption = None,
    cant: Annotated[str | None, _option("LENGTH", "Default: 150 mm on standard gauge.")] = None,
    limit: Annotated[float, _option("RATIO", "Of s. With a pantograph, 0.225 is usual.")] = 0.4,
    bodies: BodyOption = None,
    assignments: SetOption = None,
    component: ComponentOption = None,
) -> None:
    """The body's coefficient of flexibility, standing on cant.

    After EN 14363. The default figures are unverified, and no conformity is claimed.
    """
    from cosim.scenario.parameters import parse_overrides
    from cosim_rail.analysis.rigs.sway import sway as run_test

    test = run_test(
        scenario,
        out,
        plot=plot,
        overrides=parse_overrides(assignments or []),
        component=component,
        cant=cant,
        limit=limit,
        bodies=bodies or (),
    )
    _show(test, out, plot)


def _show(test: "RigTest", *files: object) -> None:
    typer.echo(repr(test))
    for file in filter(None, files):
        typer.echo(f"Wrote {file}")
    if test.verdict == "incomplete":
        raise typer.Exit(1)
