"""`cosim rail profile` and `cosim rail conicity`."""

from html import escape
from pathlib import Path
from typing import Annotated, Any

import typer

from cosim.cli.options import SetOption, quantity
from cosim.errors import InputError
from cosim_rail.commands.options import CsvOption, PlotOption, deliver

_PROFILE_HELP = "A name, a file, or keys in braces."


def profile(
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    kind: Annotated[str | None, typer.Option(metavar="wheel|rail", help="Default: found.")] = None,
    assignments: SetOption = None,
    out: CsvOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Default: NAME.html.")
    ] = None,
) -> None:
    """Show how a wheel or rail profile file is understood."""
    from plotly.subplots import make_subplots

    from cosim.files.document import from_python
    from cosim.files.plots import write_plot
    from cosim.scenario.parameters import parse_overrides
    from cosim_rail.geometry.curves import resample
    from cosim_rail.geometry.profile_import import ProfileFile, import_profile

    if kind not in (None, "wheel", "rail"):
        raise InputError("--kind: give wheel or rail.")
    keys = {"file": from_python(str(file), str(file))} | parse_overrides(assignments or [])
    found = import_profile(_settings(ProfileFile, keys), kind)
    typer.echo("\n  ".join([f"{file}: a {found.kind}", *found.findings]))
    if out and out.suffix.lower() == ".html":
        out, plot = None, out
    if out:
        deliver({"y [m]": found.points[:, 0], "z [m]": found.points[:, 1]}, out, shown=0)
    used, read = resample(found.points, 2e-4), 1e3 * found.unsmoothed
    figure = make_subplots(2, 1, shared_xaxes=True, row_heights=[2, 1])
    figure.add_scatter(x=read[:, 0], y=read[:, 1], mode="markers", marker_size=3, name="read")
    figure.add_scatter(x=1e3 * used.y, y=1e3 * used.z, name="used")
    convex = used.curvature * (1 if found.kind == "wheel" else -1)
    figure.add_scatter(x=1e3 * used.y, y=convex, name="curvature", row=2, col=1)
    figure.update_layout(
        title=f"{escape(file.name)}: a {found.kind}<br><sub>{'; '.join(found.findings)}</sub>",
        yaxis={"title": "z, mm", "autorange": "reversed", "scaleanchor": "x"},
        yaxis2_title="Convex curvature, 1/m",
        xaxis2_title="y towards the field side, mm",
    )
    write_plot(plot := plot or Path(f"{file.name}.html"), figure)
    typer.echo(f"Wrote {plot}")


def conicity(
    wheel: Annotated[str, typer.Option(help=_PROFILE_HELP)] = "S1002",
    rail: Annotated[str, typer.Option(help=_PROFILE_HELP)] = "60E1",
    inclination: Annotated[str, typer.Option(help="Added to the rail's, as in 1:40.")] = "0",
    gauge: str = "1435 mm",
    back_to_back: str = "1360 mm",
    radius: str = "460 mm",
    delta_r: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Shift and rolling-radius difference, for the profiles."),
    ] = None,
    out: CsvOption = None,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the geometry against the shift.")
    ] = None,
    plot: PlotOption = None,
) -> None:
    """Rolling-radius difference, contact points and equivalent conicity."""
    import numpy as np

    from cosim.files.document import parse_yaml
    from cosim_rail.analysis.conicity import equivalent_conicity, rigid_contact
    from cosim_rail.contact.settings import ContactLaws

    if delta_r:
        geometry = _read_delta_r(delta_r)
    else:
        texts = {"wheel": wheel, "rail": rail, "inclination": inclination, "gauge": gauge}
        nodes = {
            key: parse_yaml(text, f"--{key.replace('_', '-')}", Path(), numbered=False)
            for key, text in (texts | {"back_to_back": back_to_back}).items()
        }
        size = quantity("--radius", radius, "m", 0.05, 2)
        geometry = rigid_contact(_settings(ContactLaws, nodes), size)
    amplitudes = np.arange(5, 151) / 1e4
    values = equivalent_conicity(geometry["y"], geometry["delta_r"], amplitudes)
    table = {"amplitude": amplitudes[np.isfinite(values)], "conicity": values[np.isfinite(values)]}
    if not len(table["conicity"]):
        raise InputError("nothing centres the wheelset, so it has no conicity. Check the input.")
    for amplitude, value in zip(*table.values(), strict=True):
        if round(1e4 * amplitude) % 10 == 0:
            typer.echo(f"Equivalent conicity at {1e3 * amplitude:.0f} mm: {value:.3f}")
    for path, columns in ((out, table), (points, geometry)):
        if path:
            deliver(columns, path, shown=0)
    if plot:
        _plot_conicity(plot, geometry, table)


def _settings(model: Any, nodes: dict[str, Any]) -> Any:
    from cosim.files.document import Node
    from cosim.scenario.validation import validate

    return validate(model, Node(nodes, ""))


def _read_delta_r(path: Path) -> dict[str, Any]:
    from cosim.files.tables import read_table

    table = read_table(path)
    if len(table) < 3 or table.width < 2:
        raise InputError(f"{path}: give three or more rows of shift and radius difference.")
    names = table.first_of("y", "shift"), table.first_of("delta_r", "dr")
    shift, difference = names if all(map(table.has, names)) else (0, 1)
    assumed = "mm" if abs(table.numbers(shift)).max() > 0.2 else "m"
    y, delta_r = table.rising(shift, "m", assumed), table.numbers(difference, "m", assumed)
    return {"y": y, "delta_r": delta_r}


def _plot_conicity(path: Path, geometry: dict[str, Any], table: dict[str, Any]) -> None:
    from plotly.subplots import make_subplots

    from cosim.files.plots import write_plot

    titles = "Rolling-radius difference, mm", "Contact points, mm outward", "Equivalent conicity"
    figure = make_subplots(1, 3, subplot_titles=titles)
    for name, values in geometry.items():
        if name == "delta_r" or name.endswith("_y"):
            column = 1 + name.endswith("_y")
            figure.add_scatter(x=1e3 * geometry["y"], y=1e3 * values, name=name, row=1, col=column)
    figure.add_scatter(
        x=1e3 * table["amplitude"], y=table["conicity"], name="conicity", row=1, col=3
    )
    figure.update_xaxes(title="Shift, mm").update_layout(xaxis3_title="Amplitude, mm")
    write_plot(path, figure)
    typer.echo(f"Wrote {path}")
