"""The probe echoes its input `u` as `y`, so each test only rewrites its description."""

import math
from pathlib import Path

import pytest

import cosim
from fmu_builds import altered, fmu
from runs import couple

TURN = 2 * math.pi
RPM = f'rad="1" s="-1" factor="{TURN / 60}"'
CELSIUS = 'K="1" offset="273.15"'


def unit(name, base=None, inner="", keys=""):
    """The attributes of a variable, and the definition of its unit."""
    defined = "" if base is None else f"<BaseUnit {base}/>"
    return f'unit="{name}" {keys}', f'<Unit name="{name}">{defined}{inner}</Unit>'


BARE = "", ""


@pytest.fixture
def echo(probe2):
    def build(name, takes=BARE, gives=BARE, default=0, more="", **start):
        description = f"""<fmiModelDescription fmiVersion="2.0" modelName="echo" guid="1">
        <CoSimulation modelIdentifier="probe2"/>
        <UnitDefinitions>{takes[1]}{gives[1]}</UnitDefinitions><TypeDefinitions>
        <SimpleType name="Rise"><Real unit="degC" relativeQuantity="true"/></SimpleType>
        </TypeDefinitions><ModelVariables>
        <ScalarVariable name="u" valueReference="0" causality="input">
        <Real start="{default}" {takes[0]}/></ScalarVariable>
        <ScalarVariable name="y" valueReference="1" causality="output"><Real {gives[0]}/>
        </ScalarVariable>{more}</ModelVariables></fmiModelDescription>"""
        path = altered(probe2, lambda files: files | {"modelDescription.xml": description})
        return fmu(path.rename(Path(f"{name}.fmu")), **start)

    return build


def passed(echo, value, gives, takes, **keys):
    """The number that arrives, and the warnings."""
    components = {"a": echo("a", gives=gives, default=value), "b": echo("b", takes=takes)}
    result = couple(components, [{"from": "a.y", "to": "b.u", **keys}], stop=0.1)
    return result["b.y"][-1], " ".join(result.warnings)


@pytest.mark.parametrize(
    ("value", "gives", "takes", "arrives", "said"),
    [
        (60, unit("rpm", RPM), unit("Hz", 's="-1"'), 1, "differ by 2 pi"),
        (60, unit("rpm", RPM), unit("Hz", f'rad="1" s="-1" factor="{TURN}"'), 1, ""),
        (60, unit("rpm", f's="-1" factor="{1 / 60}"'), unit("rad/s"), TURN, "differ by 2 pi"),
        (60, unit("1/min", f's="-1" factor="{TURN / 60}"'), unit("rev/min"), 60, ""),
        (60, unit("1/min"), unit("rpm"), 60, "differ by 2 pi"),
        (1, unit("kHz"), unit("rad/s", 's="-1"'), 1000 * TURN, "differ by 2 pi"),
        (3, unit("1/s"), unit("rad/s"), 3, "angles in rad"),
        (3, unit("rad", ""), unit("1"), 3, ""),
        (3, unit("Nm"), unit("N.m/rad", 'kg="1" m="2" s="-2" rad="-1"'), 3, ""),
        (180, unit("deg", f'factor="{TURN / 360}"'), unit("rad"), math.pi, ""),
        (20, unit("degC", CELSIUS), unit("degF"), 68, ""),
        (20, unit("C", CELSIUS), unit("K"), 293.15, ""),
        (5, ('declaredType="Rise"', ""), unit("degF", keys='relativeQuantity="true"'), 9, ""),
        (5, ('declaredType="Rise" relativeQuantity="false"', ""), unit("K"), 278.15, ""),
        (5, ('declaredType="Rise"', ""), unit("degC"), -268.15, "one end is a difference"),
        (50, unit("%", ""), unit("-"), 0.5, ""),
        (5, unit("ms"), unit("s"), 0.005, ""),
        (5, unit("mm", 'm="1"'), unit("m"), 5, "The definition is used"),
        (2, unit("g", 'm="1" s="-2" factor="9.81"'), unit("m/s2"), 19.62, ""),
        (2, unit("g", 'm="1" s="-2" factor="9.81"'), unit("g"), 2, "same at both ends"),
        (2, unit("g"), unit("g", ""), 2, ""),
        (3, unit("t", ""), unit("kg"), 3000, "1 t is taken as 1000 kg"),
        (3, unit("t", ""), BARE, 3, "passes as it is"),
        (20, unit("dB"), unit("1"), 20, "a plain number"),
        (
            1,
            unit("ton", 'kg="1" factor="907"'),
            unit("ton", 'kg="1" factor="1e3"'),
            0.907,
            "differ",
        ),
        (5, unit("mm"), BARE, 0.005, 'gain: 1000 for "mm"'),
        (5, BARE, unit("mm"), 5000, 'gain: 0.001 for "mm"'),
    ],
)
def test_a_connection_converts_and_says_what_it_assumed(echo, value, gives, takes, arrives, said):
    number, warnings = passed(echo, value, gives, takes)
    assert number == pytest.approx(arrives)
    assert said in warnings if said else not warnings


@pytest.mark.parametrize(
    ("value", "gives", "takes", "keys", "arrives"),
    [
        (60, unit("rpm"), unit("Hz"), {"gain": 1 / TURN}, 1),
        (5, unit("mm"), BARE, {"gain": 1000}, 5),
        (2, unit("g"), unit("m/s2"), {"gain": 9.81}, 19.62),
        (20, unit("degC"), unit("degC"), {"offset": "5 degC"}, 25),
    ],
)
def test_a_gain_or_offset_settles_the_doubt(echo, value, gives, takes, keys, arrives):
    assert passed(echo, value, gives, takes, **keys) == (pytest.approx(arrives), "")


@pytest.mark.parametrize(
    ("gives", "takes"), [("g", "m/s2"), ("C", "K"), ("F", "degF"), ("nm", "N.m"), ("ms-1", "m/s")]
)
def test_a_name_with_two_meanings_is_not_guessed(echo, gives, takes):
    with pytest.raises(cosim.InputError, match="Join like with like"):
        passed(echo, 1, unit(gives), unit(takes))


@pytest.mark.parametrize(
    ("gives", "value", "recorded", "label"),
    [
        (unit("g", ""), 2, 2, "g"),
        (unit("dB", ""), 20, 20, "dB"),
        (unit("pu", ""), 1, 1, "pu"),
        (unit("t", 's="1"'), 3, 3, "s"),
        (unit("t"), 3, 3000, "kg"),
        (unit("g/cm3"), 3, 3000, "kg/m3"),
        (unit("ton"), 3, 3, "ton"),
        (unit("kN", ""), 3, 3000, "N"),
        (unit("degC", CELSIUS), 20, 293.15, "K"),
    ],
)
def test_a_result_carries_the_unit_that_its_numbers_are_in(echo, gives, value, recorded, label):
    result = couple({"a": echo("a", gives=gives, default=value)}, stop=0.1)
    assert (result["a.y"][-1], result.units["a.y"]) == (pytest.approx(recorded), label)


@pytest.mark.parametrize(
    ("takes", "start", "arrives", "said"),
    [
        (unit("pu", ""), 0.9, 0.9, ""),
        (unit("t", ""), 3, 3, "not in SI"),
        (unit("t", ""), "3000 kg", 3, "more than one meaning"),
        (unit("degC"), 0, -273.15, "is read in K"),
        (unit("Hz"), "60 rpm", 1, ""),
        (unit("rad/s"), "60 1/min", TURN, ""),
        (unit("K", keys='relativeQuantity="true"'), "9 degF", 5, ""),
        (unit("m/s2", inner='<DisplayUnit name="g" factor="0.1"/>'), "2 g", 20, ""),
        (unit("K", inner='<DisplayUnit name="C" offset="-273.15"/>'), "20 C", 293.15, ""),
        (unit("s", inner='<DisplayUnit name="bpm" factor="60" inverse="true"/>'), "30 bpm", 2, ""),
        (unit("m", inner='<DisplayUnit name="mm" factor="1e-3"/>'), "5 mm", 0.005, "wrongly"),
        (unit("mm", keys='max="9"'), "0.9 cm", 9, ""),
    ],
)
def test_a_start_value_arrives_in_the_fmus_unit(echo, takes, start, arrives, said):
    result = couple({"a": echo("a", takes=takes, u=start)}, stop=0.1)
    assert result["a.y"][-1] == pytest.approx(arrives)
    assert said in " ".join(result.warnings) if said else not result.warnings


def test_a_bare_gain_on_an_undefined_unit_says_what_it_counts_in(echo):
    number, warnings = passed(echo, 3, unit("ton"), unit("kN"), gain=9810)
    assert number == pytest.approx(29.43)
    assert '"N" per "ton"' in warnings


def test_an_fmu_whose_time_is_not_in_seconds_gets_a_warning(echo):
    time = """<ScalarVariable name="t" valueReference="4" causality="independent">
        <Real unit="ms"/></ScalarVariable>"""
    assert 'advances "t" in "ms"' in couple({"a": echo("a", more=time)}, stop=0.1).warnings[0]


def test_a_whole_number_keeps_its_unit_and_a_connection_converts_it(echo):
    ticks = """<ScalarVariable name="n" valueReference="1" causality="output"
        variability="discrete"><Integer unit="ms"/></ScalarVariable>"""
    components = {"a": echo("a", more=ticks), "b": echo("b", takes=unit("s"))}
    result = couple(components, ["a.n -> b.u"], stop=0.3)
    assert (result["a.n"][-1], result.units["a.n"]) == (3, "ms")
    assert result["b.y"][-1] == pytest.approx(0.003)


@pytest.mark.parametrize("name", ["u", "other"])
def test_either_name_of_an_input_takes_a_connection_or_a_start_value(echo, name):
    alias = """<ScalarVariable name="other" valueReference="0" causality="input">
        <Real start="0"/></ScalarVariable>"""
    components = {"a": echo("a", more=alias, **{name: 7}), "b": echo("b", more=alias)}
    assert couple(components, [f"a.y -> b.{name}"], stop=0.1)["b.y"][-1] == 7
    with pytest.raises(cosim.InputError, match='another name for "u"'):
        couple({"a": echo("a", more=alias, u=1, other=2)})
