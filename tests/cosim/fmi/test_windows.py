"""The library for Windows. COSIM_WINE_PYTHON names a python.exe that has railcosim's packages."""

import logging
import math
import os
import shutil
import subprocess
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

import fmpy
import pytest

from cosim.fmi.compiler import HEADERS, ZIG, run_compiler
from cosim.fmi.export import export_fmu
from cosim.fmi.libraries import SHIM
from cosim.fmi.windows import compile_for_windows
from cosim.scenario.loader import load_scenario
from runs import ROOT

MASS = {"type": "blocks.mass_half", "stiffness": 4, "x0": 1}
needs_zig = pytest.mark.skipif(not find_spec("ziglang"), reason="ziglang is not installed")


def export(fmi):
    scenario = {"time": {"stop": 1, "step": 0.1}, "components": {"mass": MASS}}
    export_fmu(load_scenario(scenario, {}), "mass", fmi, Path("mass.fmu"))
    return "mass.fmu"


@needs_zig
@pytest.mark.parametrize(("fmi", "folder"), [(2, "win64"), (3, "x86_64-windows")])
def test_an_export_holds_a_library_for_windows(fmi, folder):
    with zipfile.ZipFile(export(fmi)) as archive:
        library = archive.read(f"binaries/{folder}/mass.dll")
    assert b"PE\0\0\x64\x86" in library  # the signature and machine type of x86-64
    assert f"fmi{fmi}DoStep\0".encode() in library


def test_without_ziglang_the_export_says_that_windows_is_missing(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with caplog.at_level(logging.INFO, "cosim"):
        assert "win64" not in fmpy.supported_platforms(export(2))
    assert "no library for Windows" in caplog.text


def in_wine(path):
    return "Z:" + str(Path(path).absolute()).replace("/", "\\")


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    if not (shutil.which("wine") and find_spec("ziglang")):
        pytest.skip("Wine or ziglang is not installed")
    folder = tmp_path_factory.mktemp("wine")
    own = {"WINEPREFIX": str(folder / "prefix"), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
    # numpy needs more of the C runtime than Wine 8 has. conda's Python brings Microsoft's.
    own["WINEDLLOVERRIDES"] = "ucrtbase=n,b;winedbg.exe,mscoree,mshtml=d"
    own["PYTHONPATH"] = f"{in_wine(ROOT)};{in_wine(ROOT / 'components')}"
    building = "cc", "-target", "x86_64-windows-gnu", "-O2", "-s", f"-I{HEADERS}"
    source = Path(__file__).with_name("windows_host.c")
    run_compiler([*ZIG, *building, "-municode", source, "-o", folder / "host.exe"])

    def run(*words, python, program=folder / "host.exe"):
        words, keys = ["wine", program, *map(str, words)], own | {"COSIM_PYTHON": python}
        # Python cannot write to a file under Wine 8, and Wine's services keep a pipe from ending.
        said, saying = os.pipe()
        subprocess.run(
            words, env=os.environ | keys, input=b"", stdout=saying, stderr=saying, timeout=600
        )
        os.close(saying)
        os.set_blocking(said, False)
        with os.fdopen(said, "rb") as pipe:
            return (pipe.read() or b"").decode(errors="replace")

    subprocess.run(["wineboot", "--init"], env=os.environ | own, check=True, timeout=600)
    if not (random := folder / "prefix/drive_c/windows/system32/bcryptprimitives.dll").exists():
        run_compiler([*ZIG, *building, "-shared", source.with_name("wine_random.c"), "-o", random])
    yield run
    subprocess.run(["wineserver", "--kill"], env=os.environ | own)


@pytest.fixture
def python():
    if "COSIM_WINE_PYTHON" not in os.environ:
        pytest.skip("COSIM_WINE_PYTHON does not name a Python for Windows")
    return os.environ["COSIM_WINE_PYTHON"]


def host_arguments():
    folder = Path(fmpy.extract(export(2), Path("Modèle 列車 & 100%").absolute()))
    model = fmpy.read_model_description(folder)
    number = {v.name: v.valueReference for v in model.modelVariables}
    library, uri = folder / "binaries/win64/mass.dll", f"file:///Z:{quote(str(folder))}/resources/"
    return in_wine(library), model.guid, uri, number["settings.stiffness"], number["x"]


@pytest.mark.slow
def test_a_missing_or_silent_python_is_named_under_wine(wine):
    arguments = host_arguments()
    assert "needs Python with railcosim" in wine(*arguments, python="C:\\nowhere.exe")
    Path("silent.c").write_text("#include <windows.h>\nint main(void) { Sleep(INFINITE); }")
    run_compiler([*ZIG, "cc", "-target", "x86_64-windows-gnu", "-O2", "-s", "silent.c", "-os.exe"])
    (library,) = Path().glob("*/binaries/win64/mass.dll")
    compile_for_windows(SHIM / "fmi2.c", Path("hasty.dll"), ["-DGREETING_SECONDS=1"])
    Path("hasty.dll").replace(library)
    assert "needs Python with railcosim" in wine(*arguments, python=in_wine("s.exe"))


@pytest.mark.slow
def test_a_host_in_c_runs_it_under_wine(wine, python):
    Path("Pythön 3").symlink_to(Path(python).parent)
    said = wine(*host_arguments(), python=f'"{in_wine("Pythön 3/python.exe")}"')
    assert "inherited: 0" in said, said
    assert float(said.split("x: ")[1].split()[0]) == pytest.approx(math.cos(3))


@pytest.mark.slow
@pytest.mark.parametrize("fmi", [2, 3])
def test_fmpy_runs_it_under_wine(wine, python, fmi):
    script = f"import fmpy; print('x:', fmpy.simulate_fmu('{export(fmi)}')['x'][-1])"
    said = wine("-c", script, program=python, python=in_wine(python))
    assert "x: " in said, said
    assert float(said.split("x: ")[1].split()[0]) == pytest.approx(math.cos(2))


@pytest.mark.slow
def test_a_worker_has_a_key_and_takes_its_children_along_under_wine(python, wine):
    script = in_wine(Path(__file__).with_name("windows_worker.py"))
    said = wine(script, python=python, program=python)
    assert "child ends by itself: False" in said
    assert "child ends with its parent: True" in said
    assert "reply: done with key: 1" in said
