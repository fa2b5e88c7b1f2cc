"""`cosim rail contact`."""

from pathlib import Path
from typing import Annotated

import typer

from cosim.cli.options import SetOption, quantity
from cosim.errors import InputError
from cosim_rail.commands.options import CsvOption, PlotOption, deliver


def contact(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or a result.")],
    assignments: SetOption = None,
    out: CsvOption = None,
    patches: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write a row for each patch.")
    ] = None,
    case: Annotated[int, typer.Option(min=0, help="The row for --plot and --fields, from 0.")] = 0,
    plot: PlotOption = None,
    fields: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write pressure, traction and slip.")
    ] = None,
    time: Annotated[str, typer.Option(help="The instant, in a result.")] = "0 s",
) -> None:
    """Forces, patches and stresses of single wheels."""
    import cosim
    from cosim.files.plots import write_plot
    from cosim.scenario.parameters import parse_overrides, read_settings
    from cosim_rail.analysis import contact_plot, contact_study

    if study.suffix.lower() == ".h5":
        if assignments:
            raise InputError("--set: a result keeps the settings of its run. Remove this.")
        result = cosim.load(study)
        instant = quantity("--time", time, "s", 0, result.time[-1])
        laws, cases = contact_study.cases_of_run(result, instant)
    else:
        laws = read_settings(contact_study.Study, study, parse_overrides(assignments or []))
        cases = contact_study.read_cases(laws)
    if case >= len(cases):
        raise InputError(f"--case: give a number from 0 to {len(cases) - 1}.")
    rig, rows, patch_rows = contact_study.Rig(laws), [], []
    for index, wheel in enumerate(cases):
        label = {"case": index, "side": contact_study.SIDES[wheel.side]}
        rows.append(label | rig.solve(wheel))
        figures = rig.figures()
        for values in zip(*figures.values(), strict=True):
            patch_rows.append(label | dict(zip(figures, values, strict=True)))
        if index == case and (plot or fields):
            cells = contact_plot.field_table(rig.fields())
    deliver({name: [row[name] for row in rows] for name in rows[0]}, out)
    if patches:
        deliver({name: [row[name] for row in patch_rows] for name in label | figures}, patches, 0)
    if fields:
        deliver(cells, fields, 0)
    if plot:
        write_plot(plot, contact_plot.field_figure(cells, cases[case].place))
        typer.echo(f"Wrote {plot}")
