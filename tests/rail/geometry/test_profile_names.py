"""A rail's name is found in any spelling, though YAML reads some as numbers."""

import json
from pathlib import Path

import pytest

from cosim import InputError
from cosim.files.document import from_python, parse_yaml
from cosim.files.tables import read_table
from cosim.scenario.validation import validate
from cosim_rail.contact.settings import ContactLaws
from cosim_rail.geometry.profiles.standard import rail_names
from runs import COACH, command


@pytest.mark.parametrize(("name", "standard"), rail_names().items())
@pytest.mark.parametrize("form", ["@", "{name: @}", "{left: @, right: @}"])
def test_every_rail_is_found_in_either_case(name, standard, form):
    for spelt in (name.lower(), name.upper()):
        node = parse_yaml(f"wheel: s1002\nrail: {form.replace('@', spelt)}", "a.yaml", Path())
        assert validate(ContactLaws, node).rail.right.name == standard
        stored = from_python(json.loads(json.dumps(node.plain())), "stored")
        assert validate(ContactLaws, stored).rail.right.name == standard


def test_an_unknown_rail_is_named_as_it_was_written():
    with pytest.raises(InputError, match=r'a.yaml:2: rail.*: unknown rail profile "56e1"'):
        validate(ContactLaws, parse_yaml("wheel: S1002\nrail: 56e1", "a.yaml", Path()))


def test_a_number_that_is_spelt_as_a_rail_is_still_a_number():
    assert parse_yaml("50e3", "a.yaml", Path()).plain() == 50_000


@pytest.mark.slow
def test_a_sweep_runs_and_lists_rails_in_lower_case():
    grid = "{components.contact.rail: [60e1, 50e3]}"
    Path("s.yaml").write_text(f"scenario: {COACH}\nset: {{time.stop: 0.01}}\ngrid: {grid}\n")
    command("sweep", "s.yaml", "--out", "t.csv", check=True)
    table = read_table(Path("t.csv"))
    assert table.text("components.contact.rail") == ["60e1", "50e3"]
    assert table.text("status") == ["done", "done"]
