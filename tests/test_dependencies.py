"""pyproject.toml declares what the packages import, and requires nothing else."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import cosim
from runs import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OURS = ROOT / "cosim", ROOT / "components/cosim_rail", ROOT / "components/cosim_blocks"


def plain(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def declared(requirements):
    """`dask[distributed]` brings the distribution of that name."""
    names = (re.match(r"[\w.\-\[\]]+", requirement)[0] for requirement in requirements)
    return {plain(name) for text in names for name in re.findall(r"[\w.-]+", text)}


def imported():
    modules = set()
    for path in (path for folder in OURS for path in folder.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    tops = {name.partition(".")[0] for name in modules}
    tops -= {*sys.stdlib_module_names, *(folder.name for folder in OURS)}
    owners = packages_distributions()
    return {plain(owner) for top in tops for owner in owners.get(top, [top])}


def test_imports_and_dependencies_agree():
    extras = PROJECT["optional-dependencies"]
    for_users = [r for name in extras.keys() - {"dev", "benchmark"} for r in extras[name]]
    required, used = declared(PROJECT["dependencies"]), imported()
    assert used - required - declared(for_users) == set()
    assert required - used == set()


def test_dir_lists_the_public_names_and_each_exists():
    assert "kernel" in dir(cosim)
    assert all(getattr(cosim, name) for name in dir(cosim))
