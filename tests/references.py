"""A pytest plugin that collects the reference cases into the validation page."""

from pathlib import Path

import numpy as np
import pytest

_INTRODUCTION = """# Validation

`make validation-page` runs every case on this page and writes it anew; the tests hold the
tolerances. A case marked **missed** is outside its target, and its page gives the cause.
[Contact](contact.md) has the table of all contact laws, and [Coupling](coupling.md) that of the
algorithms' orders.
"""
_rows = []


def pytest_addoption(parser):
    parser.addoption("--validation-page", help="run the reference cases alone, and write this page")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--validation-page"):
        items[:] = [item for item in items if "reference" in item.fixturenames]


def _shown(value, unit):
    if isinstance(value, str):
        return value
    numbers = [
        f"{number:.5g}" if abs(number) >= 10 else f"{number:.3g}" for number in np.ravel(value)
    ]
    return f"{', '.join(numbers)} {unit}".strip()


@pytest.fixture
def reference(record_property):
    """Notes a row of the page. The test itself asserts."""

    def note(topic, case, expected, ours, unit, source, missed=False):
        ours = _shown(ours, unit) + " (**missed**)" * bool(missed)
        record_property("reference", [topic, case, _shown(expected, unit), ours, source])

    return note


def pytest_runtest_logreport(report):
    if report.when == "call":
        _rows.extend(
            (row[0], report.location[:2], n, row[1:])
            for n, (name, row) in enumerate(report.user_properties)
            if name == "reference"
        )


def pytest_sessionfinish(session, exitstatus):
    page = session.config.getoption("--validation-page")
    if not page or exitstatus or hasattr(session.config, "workerinput"):
        return
    lines, last = [_INTRODUCTION.rstrip()], None
    for topic, _, _, cells in sorted(
        _rows, key=lambda row: (row[:2], row[3][0].split(":")[0], row[2])
    ):
        if topic != last:
            lines += [
                "",
                f"## {topic}",
                "",
                "| Case | Expected | Ours | Source |",
                "|---|---|---|---|",
            ]
        lines.append(f"| {' | '.join(cells)} |")
        last = topic
    Path(session.config.rootpath, page).write_text("\n".join(lines) + "\n", encoding="utf-8")
