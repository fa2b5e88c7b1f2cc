"""Odd names and texts within the limits get one line and exit status 2."""

from pathlib import Path

import pytest

from cosim import InputError
from cosim.files.document import parse_yaml
from cosim.scenario.loader import load_scenario
from cosim.units import conversion, stated_unit
from runs import command

LONG = "x" * 300
TABLE = 'time: {{stop: 1, step: 0.1}}\ncomponents:\n  a: {{type: blocks.table, file: "{}"}}\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.format("~no_such_user/t.csv"), r"s.yaml:3: .*~no_such_user/t.csv"),
        (TABLE.format(LONG), f"s.yaml:3: .*{LONG}"),
        (TABLE.format(LONG).replace("blocks.table, file", "fmu, path"), f"s.yaml:3: .*{LONG}"),
        ("%YAML 1.9\n---\n" + TABLE.format("t.csv"), "s.yaml: .* YAML 1.1 and 1.2"),
        (TABLE.format("\\UFFFFFFFF"), "s.yaml: .* names no character"),
        (TABLE.format("t.csv"), r"t.csv:3: .* is no number"),
    ],
    ids=["home", "table", "fmu", "version", "escape", "digits"],
)
def test_the_file_is_named(text, message):
    Path("s.yaml").write_text(text)
    Path("t.csv").write_text(f"t,y ({' ' * 3000}x\n0,1\n1,{'1' * 60_000}x\n")
    with pytest.raises(InputError, match=message):
        load_scenario(Path("s.yaml"), {})


@pytest.mark.parametrize(
    "words", [("check", f"{LONG}.yaml"), ("report", f"{LONG}.h5")], ids=["scenario", "result"]
)
def test_a_name_that_the_system_refuses_gives_one_line(words):
    done = command(*words)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert LONG in done.stderr


def test_long_runs_of_one_character_are_read_in_linear_time():
    """At these lengths a quadratic pattern would take hours."""
    assert parse_yaml(f"a: 1\t\n#{' ' * 900_000}x\n", "s.yaml", Path()).plain() == {"a": 1}
    assert stated_unit("1" * 900_000 + " mm") == "mm"
    with pytest.raises(ValueError, match="unknown unit"):
        conversion("m   " * 14 + "@", "m")
