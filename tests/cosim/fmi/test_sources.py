"""FMUs that have sources and no library. Each has x' = 2."""

import zipfile

import pytest

import cosim
from fmu_builds import SOURCES, fmu
from runs import couple
from strict_fmus import description


def source_only(version, files, listed=(), build=""):
    text = description(version)
    if listed:
        names = "".join(f'<File name="{name}"/>' for name in listed)
        text = text.replace("</CoSim", f"<SourceFiles>{names}</SourceFiles></CoSim")
    if build:
        root = f'<fmiBuildDescription fmiVersion="3.0">{build}</fmiBuildDescription>'
        files = files | {"buildDescription.xml": root}
    with zipfile.ZipFile("source.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", text)
        for name, content in ({"strict.h": (SOURCES / "strict.h").read_text()} | files).items():
            archive.writestr(f"sources/{name}", content)
    return {"a": fmu("source.fmu")}


def model(version):
    prefix = f"#define FMI{version}_FUNCTION_PREFIX strict_\n"
    return prefix + (SOURCES / f"strict{version}.c").read_text()


@pytest.mark.parametrize("listed", [["./sub\\x.c", "strict.h"], ["all.c", "sub/x.c"], []])
def test_fmi_2_sources_are_found_however_they_are_listed(listed):
    files = {"sub/x.c": model(2), "all.c": '#include "sub/x.c"\n'}
    assert couple(source_only(2, files, listed))["a.x"][-1] == pytest.approx(2)


def test_a_damaged_or_unwritable_cache_only_costs_a_compile(monkeypatch, tmp_path):
    components = source_only(2, {"x.c": model(2)}, ["x.c"])
    couple(components)  # so that the kernels are loaded
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path / "cache"))
    couple(components)
    (library,) = (tmp_path / "cache/libraries").iterdir()
    library.write_bytes(library.read_bytes()[:5000])
    assert couple(components)["a.x"][-1] == pytest.approx(2)
    monkeypatch.setenv("COSIM_CACHE", str(library))
    assert couple(components)["a.x"][-1] == pytest.approx(2)


@pytest.mark.parametrize("version", [2, 3])
def test_each_source_file_set_has_its_own_language_and_definitions(version):
    files = {
        "x.c": model(version).replace('#include "strict.h"', "double step(void);\n#include <x.h>"),
        "inc/x.h": (SOURCES / "strict.h").read_text().replace("= 2, S.v", "= step() * PART, S.v"),
        "step.cpp": """#include <string>
            extern "C" double step() { return std::stod(std::to_string(PART)); }""",
    }
    build = """<BuildConfiguration modelIdentifier="strict" platform="x86-windows">
      <SourceFileSet><SourceFile name="step.cpp"/></SourceFileSet></BuildConfiguration>
    <BuildConfiguration modelIdentifier="strict">
      <SourceFileSet language="C99"><SourceFile name="./x.c"/><IncludeDirectory name="inc"/>
        <PreprocessorDefinition name="PART" value="0.25"/></SourceFileSet>
      <SourceFileSet language="C++11"><SourceFile name="step.cpp"/>
        <PreprocessorDefinition name="PART" value="8"/></SourceFileSet></BuildConfiguration>"""
    assert couple(source_only(version, files, build=build))["a.x"][-1] == pytest.approx(2)


def test_sources_that_are_missing_or_wrong_are_named():
    with pytest.raises(cosim.InputError, match="no sources"):
        couple(source_only(2, {}, ["x.c"]))
    with pytest.raises(cosim.RunError, match=r"compiler failed: .*x\.c:1"):
        couple(source_only(2, {"x.c": "no C"}, ["x.c"]))
