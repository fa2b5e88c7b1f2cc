"""`cosim rail check-method`."""

from typing import Annotated

import typer

import cosim_rail
from cosim.errors import InputError, RunError


def check_method(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="Such as tangential or normal.")],
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="A word or module:name. By default, all installed."),
    ] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One of its settings.")
    ] = None,
) -> None:
    """Test a search, a contact law or a track method for the properties that all should keep."""
    from cosim.files.document import Node
    from cosim.scenario.parameters import overridden, parse_overrides
    from cosim_rail.analysis import properties

    if assignments and not name:
        raise InputError("--set: name the method that it is for.")
    settings = overridden(Node({}, "--set"), parse_overrides(assignments or [])).plain()
    failed = []
    for method in [name] if name else properties.suite_of(kind).kind.choices:
        findings = cosim_rail.check_method(kind, method, **settings)
        typer.echo(f"{findings}\n")
        failed += [f"{method} fails {', '.join(findings.failed)}."] if findings.failed else []
    if failed:
        raise RunError(" ".join(failed))
