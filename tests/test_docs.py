"""Runs what the manual shows: `sh` and `python` blocks in order, after saving the named files."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cosim
from cosim.files.document import parse_yaml
from runs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_run_and_the_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\(([^)#:]+)[#)]", text):
        assert (page.parent / target).exists(), target
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for language, name, code in BLOCK.findall(text):
        if name:
            Path(name).write_text(code, encoding="utf-8")
        elif language == "yaml":
            assert parse_yaml(code, page.name, Path()).value
        elif language in ("sh", "python"):
            words = ["bash", "-e", "-c", code] if language == "sh" else [sys.executable, "-c", code]
            done = subprocess.run(
                words, env=environment, capture_output=True, text=True, timeout=600
            )
            assert done.returncode == 0, code + done.stderr
    if page.stem == "components":
        for result in map(cosim.load, ("inline.h5", "process.h5", "fmu.h5")):
            np.testing.assert_allclose(result["disc.heating"], -500 * np.expm1(-result.time / 200))


def test_the_architecture_page_names_files_and_functions_that_exist():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    steps = re.findall(r"^\| \d+ \|(.*?)\|(.*)\|$", page, re.MULTILINE)
    assert len(steps) > 10
    for files, text in steps:
        names = re.findall(r"`(.*?)`", files)
        folders = [
            ROOT if n.startswith("cosim/") else ROOT / "components/cosim_rail" for n in names
        ]
        for folder, name in zip(folders, names, strict=True):
            source = (folder / name).read_text(encoding="utf-8")
            for function in re.findall(r"`(\w+)`", text):
                assert f"def {function}(" in source, (name, function)
