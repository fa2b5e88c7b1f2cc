"""`cosim rail profile` and `cosim rail conicity`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from cosim.cli.options import SetOption, quantity
from cosim.errors import InputError
from cosim_rail.commands.options import CsvOption, PlotOption, deliver

_PROFILE_HELP = "A name, a file, or keys in braces."


def profile(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A profile, a .slcs file, or a name like S1002.")
    ],
    kind: Annotated[str | None, typer.Option(metavar="wheel|rail", help="Default: found.")] = None,
    assignments: SetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.csv", help="Export it. Also .prw, .prr, .whl, .ban, .wheel, .rail."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Default: NAME.html.")
    ] = None,
) -> None:
    """Show how a wheel or rail profile is understood, and export it."""
    from cosim.files.document import from_python
    from cosim.files.plots import write_plot
    from cosim.scenario.parameters import parse_overrides

    if kind not in (None, "wheel", "rail"):
        raise InputError("--kind: give wheel or rail.")
    if out and out.suffix.lower() == ".html":
        out, plot = None, out
    if any(path and path.resolve() == file.resolve() for path in (out, plot)):
        raise InputError(f"{file}: would be overwritten. Write to another name.")
    keys = {"file": from_python(str(file), str(file))} | parse_overrides(assignments or [])
    show = _show_sections if file.suffix.lower() == ".slcs" else _show_profile
    figure = show(file, kind, keys, out)
    name = re.sub(r"[^\w.]+", "_", str(file)).strip("_") if str(file)[:1] == "{" else file.name
    write_plot(plot := plot or Path(f"{name}.html"), figure)
    typer.echo(f"Wrote {plot}")


def _show_profile(file: Path, kind: str | None, keys: dict[str, Any], out: Path | None) -> Any:
    from cosim_rail.analysis.profile_plots import profile_figure
    from cosim_rail.geometry.profiles.export import export_profile
    from cosim_rail.geometry.profiles.orientation import ProfileFile, import_profile

    if file.is_file() or not (str(file)[:1] == "{" or (not file.suffix and len(file.parts) == 1)):
        found = import_profile(_settings(ProfileFile, keys), kind)
    elif len(keys) > 1:
        raise InputError(f"--set: its keys are for a file, and {file} is none. Remove it.")
    else:
        found = _shipped(str(file), kind)
    typer.echo("\n  ".join([f"{file}: a {found.kind}", *found.findings]))
    if out:
        export_profile(out, found.kind, found.points)
        typer.echo(f"Wrote {len(found.points)} rows to {out}")
    return profile_figure(file.name, found)


def _shipped(text: str, kind: str | None) -> Any:
    """By its name, or by keys in braces as in a scenario."""
    from cosim.files.document import parse_yaml
    from cosim.scenario.validation import validate
    from cosim_rail.geometry.profiles.orientation import Profile
    from cosim_rail.geometry.profiles.settings import RailProfile, WheelProfile

    if not kind and re.search("(ellipses|file|points) *:", text):
        raise InputError(f"{text}: could be either. Add --kind wheel or --kind rail.")
    kind = kind or ("wheel" if re.search(r"s ?1\d{3}|cone", text, re.IGNORECASE) else "rail")
    model: Any = WheelProfile if kind == "wheel" else RailProfile
    points = validate(model, parse_yaml(text, text, Path(), numbered=False)).outline()
    return Profile(kind, points, points, [f"{len(points)} points"])


def _show_sections(file: Path, kind: str | None, keys: dict[str, Any], out: Path | None) -> Any:
    from cosim_rail.analysis.profile_plots import sections_figure, sections_table
    from cosim_rail.geometry.turnouts.sections import SectionFiles, read_sections

    if kind == "wheel":
        raise InputError(f"{file}: these are sections of a rail. Remove --kind.")
    if out and out.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"{out}: sections are written as one table. Name a .csv file.")
    try:
        sections = read_sections(_settings(SectionFiles, keys))
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None
    summary = f"{len(sections)} sections from {sections[0][0]:g} to {sections[-1][0]:g} m"
    typer.echo(f"{file}: {summary}")
    deliver(sections_table(sections), None, shown=len(sections))
    if out:
        rows = [(s, y, z) for s, points in sections for y, z in points.tolist()]
        names = "distance [m]", "y [m]", "z [m]"
        deliver(dict(zip(names, zip(*rows, strict=True), strict=True)), out, shown=0)
    return sections_figure(f"{file.name}: {summary}", sections)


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
