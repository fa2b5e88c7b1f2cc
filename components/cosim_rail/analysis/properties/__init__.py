"""The properties that every search, law or model of the track should keep, shipped or not."""

from pkgutil import resolve_name
from typing import Annotated, Any

from pydantic import create_model

from cosim import InputError, Settings
from cosim.errors import suggest
from cosim.files.document import from_python
from cosim.scenario.validation import validate
from cosim_rail.analysis.properties.suite import Findings, Suite

SUITES = {
    "search": f"{__name__}.search:SUITE",
    "normal": f"{__name__}.normal:SUITE",
    "tangential": f"{__name__}.tangential:SUITE",
    "track": f"{__name__}.track:SUITE",
}
"""By the word for each kind of method."""


def suite_of(kind: str) -> Suite:
    if kind not in SUITES:
        raise InputError(f'no kind of method is called "{kind}". {suggest(kind, SUITES)}')
    suite: Suite = resolve_name(SUITES[kind])
    return suite


def check_method(kind: str, method: Any, /, **settings: Any) -> Findings:
    """Run the properties of a `kind`, such as "tangential", on one method with these settings.

    `method` is named as in a scenario, or is the decorated function itself. In a test, write
    `findings = check_method(...)` and `assert findings.passed, findings`.
    """
    suite, place = suite_of(kind), "check_method"
    if isinstance(method, str):
        key: Any = {kind: Annotated[str, suite.kind]}
        model = create_model("Chosen", __base__=Settings, **key)
        keys = validate(model, from_python({kind: {"type": method} | settings}, place))
        return suite.run(method, *suite.kind.load(getattr(keys, kind)))
    name = getattr(method, "__name__", repr(method))
    try:
        adopted = suite.kind.adopt(method)
    except ValueError as error:
        raise InputError(f'"{name}" {error}') from None
    return suite.run(name, adopted, validate(adopted.settings, from_python(settings, place)))
