import ctypes
import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from hypothesis import settings

from cosim.runtime import ONE_BLAS_THREAD

os.environ.update(ONE_BLAS_THREAD)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
_LOGGERS = []


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _with_fmpys_own_logger():
    """FMPy sends all FMI 2 messages of a process to the last logger set, even a freed one."""
    if fmi2 := sys.modules.get("fmpy.fmi2"):
        from fmpy.logging import addLoggerProxy

        callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger = logger = fmi2.fmi2CallbackLoggerTYPE(fmi2.printLogMessage)
        _LOGGERS.append(logger)
        addLoggerProxy(ctypes.byref(callbacks))


@pytest.fixture(scope="session")
def reference_data():
    if "COSIM_REFERENCE_DATA" not in os.environ:
        pytest.skip("COSIM_REFERENCE_DATA does not name a folder of reference data")
    return Path(os.environ["COSIM_REFERENCE_DATA"])


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The tree of the first release."""
    words = "git", "-C", Path(__file__).parents[1], "archive", "d01a3c5"
    if (archive := subprocess.run(words, capture_output=True)).returncode:
        pytest.skip("the first release is not in this copy's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder := tmp_path_factory.getbasetemp() / "release", filter="data")
    return folder


@pytest.fixture(scope="session")
def probe2(tmp_path_factory):
    from fmu_builds import build

    return build("probe2", tmp_path_factory.mktemp("fmu"))


@pytest.fixture(scope="session")
def probe3(tmp_path_factory):
    from fmu_builds import build

    return build("probe3", tmp_path_factory.mktemp("fmu"))
