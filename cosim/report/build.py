"""From result files, or a sweep's table, to the page."""

from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.report import runs
from cosim.report.inputs import inputs
from cosim.report.page import write_page
from cosim.report.sweeps import sweep_sections
from cosim.results.reader import load
from cosim.scenario.catalogue import report_libraries

MAX_RESULTS = 8


def write_report(paths: list[Path], out: Path) -> None:
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: give a name that ends in .html.")
    if len(paths) > MAX_RESULTS:
        raise InputError(f"A report compares up to {MAX_RESULTS} results. Use a sweep for more.")
    if len(paths) == 1 and paths[0].suffix.lower() == ".csv":
        write_page(out, f"Sweep {paths[0].stem}", sweep_sections(paths[0]))
        return
    distinct = len({path.stem for path in paths}) == len(paths)
    results = {path.stem if distinct else str(path): load(path) for path in paths}
    libraries = list(report_libraries().values())

    def asked(function: str) -> dict[str, dict[str, Any]]:
        """What the libraries that have this function say about each result."""
        known = [getattr(library, function) for library in libraries if hasattr(library, function)]
        return {
            name: {key: value for ask in known for key, value in ask(result).items()}
            for name, result in results.items()
        }

    sections = [section for library in libraries for section in library.sections(results)]
    sections += [
        runs.health(results),
        runs.coupling(next(iter(results.values()))),
        runs.signals(results, asked("element_names")),
    ]
    # After a library's verdict, or else after the run's health with its warnings.
    sections.insert(1, inputs(results, asked("inputs")))
    write_page(out, ", ".join(results), sections)
