"""The pytest plugin of run.py. It orders the tests, and notes one that fails in its own body."""

import json
import os
from pathlib import Path

ORDER = json.loads(os.environ["MUTATION"])


def pytest_collection_modifyitems(items):
    kept = [item for item in items if item.nodeid not in ORDER["skip"]]
    nearest = ORDER["area"], "tests/rail/"
    items[:] = sorted(kept, key=lambda item: [not item.nodeid.startswith(n) for n in nearest])


def pytest_runtest_logreport(report):
    if report.when == "call" and report.failed:
        Path(ORDER["failed"]).write_text(report.nodeid, encoding="utf-8")
