"""The commands under `cosim rail`. Each imports what it needs, to keep `--help` quick."""

import typer

from cosim.warning import listening
from cosim_rail.commands import (
    assess,
    check_method,
    contact,
    line,
    profiles,
    rigs,
    stability,
    statics,
    surface,
    track,
    view,
    wear,
)

app = typer.Typer(help="Railway analyses.", no_args_is_help=True, rich_markup_mode=None)
app.command()(assess.assess)
app.command()(view.view)
app.command()(track.modes)
app.command()(statics.statics)
app.command()(stability.critical_speed)
app.command()(rigs.twist)
app.command()(rigs.x_factor)
app.command()(rigs.sway)
app.command()(track.receptance)
app.command()(contact.contact)
app.command()(profiles.profile)
app.command()(profiles.conicity)
app.command()(wear.wear)
app.command()(surface.surface)
app.command()(line.line)
app.command()(check_method.check_method)


@app.callback()
def _show_warnings(context: typer.Context) -> None:
    context.with_resource(listening(lambda d: typer.echo(f"Warning: {d.text}", err=True)))
