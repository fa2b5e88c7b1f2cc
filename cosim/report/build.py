"""From result files, or a sweep's table, to the page."""

from pathlib import Path

from cosim.errors import InputError
from cosim.report import runs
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
    own = [
        section for library in report_libraries().values() for section in library.sections(results)
    ]
    common = [
        runs.health(results),
        runs.coupling(next(iter(results.values()))),
        runs.signals(results),
    ]
    write_page(out, ", ".join(results), own + common)
