import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import etree

from cosim import strings
from cosim.errors import SettingError
from cosim.fmi.description import describe_fmu
from cosim.warning import listening

FMI2 = (Path(__file__).parents[2] / "fmus" / "probe2.xml").read_text()
FMI3 = """<fmiModelDescription fmiVersion="3.0" modelName="m" instantiationToken="1">
<CoSimulation modelIdentifier="m" canGetAndSetFMUState="true"/>
<UnitDefinitions><Unit name="mm"><BaseUnit m="1" factor="0.001"/>
  <DisplayUnit name="thou" factor="39.37"/></Unit></UnitDefinitions>
<TypeDefinitions><Float64Type name="Gap" unit="mm" min="0" max="9"/>
  <EnumerationType name="Gear"><Item name="2" value="1"/><Item name="1" value="2"/>
  </EnumerationType>
</TypeDefinitions><ModelVariables>
<UInt64 name="n" valueReference="1" causality="structuralParameter" start="2" max="4"/>
<Float64 name="u" valueReference="2" causality="input" declaredType="Gap" start="1 2">
  <Dimension valueReference="1"/><Alias name="größe"/></Float64>
<Float64 name="y" valueReference="3" causality="output"><Alias name="z"/></Float64>
<Float32 name="k" valueReference="4" causality="parameter" variability="tunable" start="1"/>
<String name="s" valueReference="5" causality="input">
  <Dimension start="2"/><Start value="left"/><Start value="right"/></String>
<Binary name="b" valueReference="6" causality="input"><Start value="c0"/></Binary>
<Enumeration name="gear" valueReference="7" causality="input" declaredType="Gear" start="1"/>
<Boolean name="on" valueReference="8" causality="input" start="true"/>
</ModelVariables><ModelStructure><Output valueReference="3" dependencies="4"/></ModelStructure>
</fmiModelDescription>"""


def describe(text, expose=(), **start):
    with zipfile.ZipFile("model.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", text)
    return describe_fmu(Path("model.fmu"), None, start, expose)


def variables(text, expose=(), **start):
    return {variable.name: variable for variable in describe(text, expose, **start).variables}


@pytest.mark.parametrize(
    ("strict", "loose"),
    [
        ('fmiVersion="2.0"', 'fmiVersion="2.0.4"'),
        ("<fmiModelDescription", '\n <?xml version="1.0"?><fmiModelDescription xmlns="urn:fmi"'),
        (' variability="fixed"', ""),
        ('causality="input"', 'causality="Input "'),
        ('dependencies="1"', 'dependencies=" 1  9\n"'),
        ('dependencies="1"', 'dependencies="0"'),
        ('dependencies=""', 'dependencies=" "'),
        ('<Real unit="s"/>', '<!-- time --><Real unit="s" declaredType="Missing"/>'),
        ("<ModelVariables>", "<ModelVariables><!-- all -->"),
        (
            "<ModelVariables>",
            '<TypeDefinitions><SimpleType name="T"><Real start="1" tool="x"/></SimpleType>'
            "</TypeDefinitions><ModelVariables>",
        ),
        ("</fmiModelDescription>", "</fmiModelDescription>\0"),
    ],
)
def test_a_slip_with_one_reading_changes_nothing(strict, loose):
    assert strict in FMI2
    assert variables(FMI2.replace(strict, loose).strip("\n")) == variables(FMI2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_encoding_need_not_be_the_declared_one(encoding):
    text = '<?xml version="1.0" encoding="UTF-8"?>' + FMI3
    assert variables(text.encode(encoding))["u"].aliases == ("größe",)


def test_an_alias_is_the_same_variable():
    found = variables(FMI3, größe=["3 mm", "4 mm"])
    assert "größe" not in found
    assert found["u"].start == [0.003, 0.004]
    assert not found["z"].feedthrough


def test_an_output_feeds_through_from_what_is_driven():
    assert not variables(FMI3)["y"].feedthrough
    assert variables(FMI3, ["k"])["y"].feedthrough
    assert variables(FMI3.replace(' dependencies="4"', ""))["y"].feedthrough


def test_each_string_of_an_array_has_its_own_start():
    assert variables(FMI3)["s"].start == [*strings.pack("left"), *strings.pack("right")]


def test_a_choice_in_quotes_is_a_name_and_a_bare_one_a_number():
    assert variables(FMI3, gear="1")["gear"].start == [2]
    assert variables(FMI3, gear=1)["gear"].start == [1]


def test_an_array_that_outgrows_its_start_values_says_so():
    with listening((heard := []).append):
        assert variables(FMI3, n=3)["u"].start == [0.001] * 3
    assert "2 start values for the 3 elements" in heard[0].message


@pytest.mark.parametrize(
    ("start", "message"),
    [({"n": 5}, "from 0 to 4"), ({"k": 1e39}, "3.40282e"), ({"u": "1 cm"}, "from 0 to 9 mm")],
)
def test_a_start_value_keeps_to_its_limits(start, message):
    with pytest.raises(SettingError, match=message):
        describe(FMI3, **start)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<Real unit="s"/>', "", 'line 8: "clock" has no type'),
        ('causality="output"', 'causality="out"', 'line 7: "y" has the unknown causality'),
        ('<Real start="0"/>', '<Real start="0,5"/>', 'start value "0,5"'),
        ('index="7"', 'index="99"', "line 26: the index"),
    ],
)
def test_a_fault_with_no_one_reading_is_named(old, new, message):
    with pytest.raises(SettingError, match=message):
        describe(FMI2.replace(old, new))


def test_a_dimension_that_refers_to_nothing_is_named():
    with pytest.raises(SettingError, match="line 11: the valueReference of a Dimension"):
        describe(FMI3.replace('<Dimension valueReference="1"', '<Dimension valueReference="99"'))


WORDS = ["", " ", "0", "-1", "1", "3", "1e999", "NaN", "9" * 30, "1 2 3", "0,5", "é", "true", "u"]
WORDS += ["input", "output", "constant", "structuralParameter", "Gap", "Gear", "dB", "m^", "%"]
CHANGES = st.tuples(st.integers(0, 99), st.integers(0, 9), st.sampled_from([None, *WORDS]))


@settings(
    max_examples=150, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(st.booleans(), st.booleans(), st.lists(CHANGES, min_size=1, max_size=3))
def test_a_damaged_description_is_read_or_refused_cleanly(is_fmi3, with_starts, changes):
    root = etree.fromstring(FMI3 if is_fmi3 else FMI2)
    for place, choice, word in changes:
        element = (elements := list(root.iter()))[place % len(elements)]
        if choice == 9 and element is not root:
            element.getparent().remove(element)
        elif keys := element.keys():
            del element.attrib[key := keys[choice % len(keys)]]
            element.attrib.update({} if word is None else {key: word})
    start = {"n": 3, "u": "9 thou", "gear": 1} if is_fmi3 else {"fault": 1, "length": "1 mm"}
    with suppress(SettingError):
        for variable in variables(etree.tostring(root), **start if with_starts else {}).values():
            assert variable.causality == "output" or len(variable.start) == variable.size
