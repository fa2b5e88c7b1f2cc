import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import etree
from pytest import approx

import cosim
from cosim.fmi.compiler import compile_library
from cosim.scenario.loader import load_scenario
from fmu_builds import ECHOES, SOURCES, fmu
from runs import couple
from ssp_systems import (
    binding,
    bindings,
    component,
    connectors,
    constants,
    linear,
    parameter_set,
    real,
    run,
    system,
    table,
    tag,
    wire,
    write_models,
    write_system,
)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    compile_library(2, [SOURCES / "knob2.c"], [], path := tmp_path_factory.mktemp("knob") / "k.so")
    return path


@pytest.fixture(autouse=True)
def models(library, probe3, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_models(library)
    shutil.copy(probe3, "probe3.fmu")


def simulate(*parts):
    return run(write_system(system(*parts)))


def test_units_convert_before_the_transformation_unless_suppressed():
    result = run(shutil.copy(SOURCES / "units.ssd", "."))
    names = "suppressed.y", "shifted.y", "kelvin.y", "bare.y"
    assert constants(result, *names) == approx([5, 6, 293.15, 5])
    assert not result.warnings


def test_a_factor_acts_in_the_unit_of_the_target():
    parts = [component("a", "twenty_degC"), component("b", "echo_degC")]
    assert constants(simulate(parts, [wire("a.y", "b.u", linear(2))]), "b.y") == approx([40])


def test_a_mapping_applies_only_what_it_lists():
    assert constants(run(shutil.copy(SOURCES / "mapping.ssd", ".")), "a.y") == [6]


def test_parameters_and_constants_feed_inputs_and_parameters():
    kinds = {"b": "echo", "c": "knob", "d": "tunable", "e": "knob_mm", "f": "echo_m", "g": "knob"}
    parts = [component(name, model) for name, model in (kinds | {"a": "seven"}).items()]
    wires = [wire("a.k", "b.u"), wire("c.u", "a.k"), wire("a.k", "d.u", linear(2))]
    wires += [wire("a.c", "e.u"), wire("a.c", "f.u"), wire("e.u", "g.u", linear(3))]
    result = simulate(parts, wires)
    assert constants(result, *(f"{name}.y" for name in kinds)) == approx([7, 7, 14, 5, 0.005, 15])


def test_a_fixed_parameter_that_is_fed_a_changing_value_stops_the_run():
    components = {"a": fmu("seven.fmu"), "b": fmu("knob.fmu") | {"feed": ["u"]}}
    with pytest.raises(cosim.RunError, match='"u" is fixed'):
        couple(components, ["a.y -> b.u"])


@pytest.mark.parametrize(
    ("start", "end", "sums", "guessed"),
    [(1, 1, [4, 0, 0], True), (3, 2, [0, 9, 0], False), (2, 0, [9, 0, 0], False)],
)
def test_indices_pick_elements_of_arrays(start, end, sums, guessed):
    size = {"n": tag("UInt64", value=3)}
    rates = {"rate": tag("Float64", value="4 4 9") + tag("Dimension", size=3)}
    parts = [
        component("a", "probe3", bindings(binding(rates | size))),
        component("b", "probe3", bindings(binding(size))),
    ]
    result = simulate(parts, [wire("a.sum", "b.rate", startIndices=start, endIndices=end)])
    # b integrates s t in two steps of 0.5 s, in each of which it holds the value at one end.
    assert list(result["b.sum"][-1] / np.maximum(sums, 1)) in [
        approx([share * bool(s) for s in sums]) for share in (0.25, 0.75)
    ]
    assert any("count from 0 or from 1" in text for text in result.warnings) == guessed


def test_a_system_parameter_sets_one_element_of_an_array():
    own = connectors(p="parameter"), bindings(binding({"p": real(6)}))
    result = simulate([component("a", "probe3")], [wire("p", "a.rate", endIndices=2)], *own)
    assert list(result["a.sum"][-1]) == approx([0, 6])


def test_a_name_that_no_variable_has_is_left_out_with_a_warning():
    result = simulate([component("a", "knob", bindings(binding({"u": real(3), "other": real(8)})))])
    assert constants(result, "a.y") == [3]
    assert re.match(r'system\.ssd:1: no variable has the name of "other"', result.warnings[0])


def test_the_experiment_gives_start_and_stop_and_an_annotation_the_step():
    note = tag("Annotations", tag("Annotation", tag("FixedStepAlgorithm", baseStepSize=0.25)))
    experiment = tag("DefaultExperiment", note, startTime=2, stopTime=3)
    path = write_system(system([component("a", "seven")]), experiment)
    result = cosim.run(path, placement="inline")
    assert list(result.time) == list(result["a.y"]) == [2, 2.25, 2.5, 2.75, 3]


def test_later_and_higher_bindings_overrule_earlier_and_lower_ones():
    twice = bindings(binding({"u": real(2)}), binding({"u": real(3)}))
    parts = [component(name, "knob", twice) for name in "abc"]
    inner = system(parts, [], bindings(binding({"b.u": real(4), "c.u": real(4)})), name="s")
    top = bindings(binding({"u": real(5)}, prefix="s.c."))
    result = simulate([inner, component("s.c", "knob"), component("2 b", "knob")], [], top)
    names = "s-a.y", "s-b.y", "s-c.y", "s_c.y", "_2_b.y"
    assert constants(result, *names) == [3, 4, 5, 5, 1]


def test_values_convert_into_the_unit_of_their_variable():
    entries = [
        tag("MappingEntry", linear(offset=1), source="gap", target="a.u"),
        tag("MappingEntry", source="gap", target="b.u", suppressUnitConversion="true"),
        tag("MappingEntry", linear(2), source="gap", target="p"),
    ]
    Path("the values.ssv").write_text(parameter_set({"gap": real(0.5, unit="m")}))
    Path("names.ssm").write_text(tag("ParameterMapping", *entries))
    mapping = tag("ParameterMapping", source="names.ssm")
    own = bindings(tag("ParameterBinding", mapping, source="./the%20values.ssv"))
    parts = [component(name, "knob_mm") for name in "abc"]
    result = simulate(parts, [wire("p", "c.u", linear(3))], connectors(p="parameter"), own)
    assert constants(result, "a.y", "b.y", "c.y") == approx([501, 0.5, 3000])


def test_every_type_of_value_reaches_its_variable():
    values = {f"in_{kind}": tag(kind, value=value) for kind, value in ECHOES.items()}
    values["in_Enumeration"] = tag("Enumeration", tag("Value", value="reverse"))
    result = simulate([component("a", "probe3", bindings(binding(values)))])
    for kind, value in (ECHOES | {"Enumeration": 3}).items():
        assert result[f"a.out_{kind}"][-1] == value


def test_tables_chain_through_a_nested_system():
    inner = system(
        [component("b", "drive")],
        [
            wire("n", "b.n", table("Integer", {3: 4, 2: 9})),
            wire("on", "b.on"),
            wire("gear", "b.gear", table("Enumeration", {"back": "pull"})),
        ],
        connectors(n="input", on="input", gear="input"),
        name="s",
    )
    values = {"n": tag("Integer", value=2), "gear": tag("Enumeration", value="ahead")}
    wires = [
        wire("a.n_out", "s.n", table("Integer", {2: 3})),
        wire("s.on", "a.on_out", table("Boolean", {"false": "true"})),
        wire("a.gear_out", "s.gear", table("Enumeration", {"off": "idle", "ahead": "back"})),
        wire("a.n_out", "c.n", table("Integer", {5: 6})),
    ]
    parts = [component("a", "lever", bindings(binding(values))), inner, component("c", "drive")]
    names = "s-b.n_out", "s-b.on_out", "s-b.gear_out", "c.n_out"
    assert constants(simulate(parts, wires), *names) == [4, 1, 4, 2]


def test_a_signal_dictionary_joins_its_writer_to_its_readers():
    entry = tag("DictionaryEntry", tag("Real", unit="m"), name="gap")
    bus = tag(
        "SignalDictionaries", tag("SignalDictionary", tag("SignalDictionary", entry), name="d")
    )
    tap = tag("SignalDictionaryReference", connectors(gap="inout"), name="tap", dictionary="d")
    inner = system([tap, component("b", "echo")], [wire("b.u", "tap.gap")], name="s")
    result = simulate([component("a", "five_mm"), tap, inner], [wire("a.y", "tap.gap")], bus)
    assert constants(result, "s-b.y") == approx([0.005])


def test_systems_come_from_other_files_variants_and_fragments():
    for name, value in (("SystemStructure.ssd", 2), ("B.ssd", 3)):
        knob = component("k", "knob", bindings(binding({"u": real(value)})))
        write_system(system([knob], [wire("k.y", "out")], connectors(out="output")), name=name)
    with zipfile.ZipFile("sub.ssp", "w") as archive:
        for name in ("SystemStructure.ssd", "B.ssd", "knob.fmu"):
            archive.write(name)
    parts = [
        component("a", "sub.ssp", type="application/x-ssp-package"),
        component("b", "sub.ssp#B.ssd", type="application/x-ssp-package"),
        component("c", "B.ssd", bindings(binding({"k.u": real(4)}))),
        system([component("k", "knob")], name="d", id="model"),
        component("e", "#model", bindings(binding({"k.u": real(5)}))),
        component("f", "echo"),
    ]
    result = simulate(parts, [wire("b.out", "f.u")])
    assert constants(result, *(f"{n}-k.y" for n in "abcde"), "f.y") == [2, 3, 4, 1, 5, 3]
    assert constants(run("sub.ssp#B.ssd"), "k.y") == [3]


def test_a_set_may_lie_inside_its_fmu():
    with zipfile.ZipFile("knob.fmu", "a") as archive:
        archive.writestr("extra/stiff.ssv", parameter_set({"u": real(9)}))
    own = tag("ParameterBinding", source="extra/stiff.ssv", sourceBase="component")
    assert constants(simulate([component("a", "knob", bindings(own))]), "a.y") == [9]


def test_a_table_feeds_an_fmu_as_in_a_scenario():
    Path("T.csv").write_text("time,Speed\n0,1\n1,5\n")
    parts = [component("T", "T.csv", type="application/table"), component("a", "echo")]
    result = simulate(parts, [wire("T.Speed", "a.u", linear(2, 1))])
    components = {"T": {"type": "blocks.table", "file": "T.csv"}, "a": fmu("echo.fmu")}
    values = list(result["a.y"])
    native = couple(
        components, [{"from": "T.speed", "to": "a.u", "gain": 2, "offset": 1}], step=0.5
    )
    assert values == list(native["a.y"]) == [3, 7, 11]


def test_a_mapping_warns_of_a_value_that_it_leaves_out():
    mapping = tag("ParameterMapping", tag("MappingEntry", source="g", target="a.u"))
    own = bindings(binding({"g": real(2), "b.u": real(8)}, mapping))
    result = simulate([component(name, "knob") for name in "ab"], [], own)
    assert constants(result, "a.y", "b.y") == [2, 1]
    assert 'does not list "b.u"' in result.warnings[0]


def test_an_osp_system_runs_with_groups_functions_and_initial_values():
    def variable(simulator, name, kind="Variable"):
        return tag(kind, simulator=simulator, name=name)

    for model, name in (("knob", "y"), ("echo", "u")):
        group = tag("Generic", tag("Generic", tag("Variable", ref=name), name="in"), name="port")
        text = tag("OspModelDescription", tag("VariableGroups", group))
        Path(f"{model}_OspModelDescription.xml").write_text(text)
    start = tag("InitialValues", tag("InitialValue", real(3), variable="u"))
    sources = {"b": "echo.fmu", "c": "echo_m.fmu", "d": "five_mm.fmu"}
    simulators = [tag("Simulator", name=name, source=source) for name, source in sources.items()]
    wires = [
        tag("VariableGroupConnection", *(variable(n, "port", "VariableGroup") for n in "ba")),
        tag("SignalConnection", variable("d", "y"), tag("Signal", function="f", name="in")),
        tag("SignalConnection", tag("Signal", function="f", name="out"), variable("c", "u")),
    ]
    text = tag(
        "OspSystemStructure",
        tag("StartTime", "2"),
        tag("BaseStepSize", "0.25"),
        tag("Simulators", tag("Simulator", start, name="a", source="knob.fmu"), *simulators),
        tag("Functions", tag("LinearTransformation", name="f", factor=2, offset=1)),
        tag("Connections", *wires),
    )
    (path := Path("OspSystemStructure.xml")).write_text(text)
    result = cosim.run(path, placement="inline")
    assert list(result.time) == [2, 2.25, 2.5, 2.75, 3]
    assert constants(result, "b.y", "c.y") == approx([3, 11])
    path.write_text(text.replace("LinearTransformation", "Sum"))
    with pytest.raises(cosim.InputError, match=r"xml:\d+: Sum in Functions is not supported"):
        cosim.run(path)


PAIR = [component("a", "five_mm"), component("b", "echo")]


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        ((PAIR, [wire("a.y", "bb.u")]), r'ssd:4: no element is called "bb"'),
        ((PAIR, [wire("a.y", "b.v")]), 'b has no variable "v"'),
        ((PAIR, [wire("a.y", "u")]), 'the system has no connector "u"'),
        ((PAIR, [wire("a.y", "b.y")]), "both give a value"),
        ((PAIR, [wire("a.y", "b.u")] * 2), "already fed"),
        ((PAIR, [wire("a.y", "b.u", tag("CubicTransformation"))]), "CubicTransformation in"),
        ((PAIR, [wire("a.y", "b.u", tag("LinearTransformation", gain=2))]), '"gain" in Linear'),
        ((PAIR, [wire("a.y", "b.u", linear("1,5"))]), '"1,5" is not a finite number'),
        ((PAIR, [wire("a.y", "b.u", table("Integer", {1: 2}))]), "only for whole numbers"),
        (([PAIR[0], component("b", "echo_s")], [wire("a.y", "b.u")]), '"mm" but b.u in "s"'),
        (([PAIR[0], component("b", "knob")], [wire("a.y", "b.u")]), "b.u is fixed before"),
        (([*PAIR, PAIR[0]],), 'two elements are called "a"'),
        (([component("a", "system.ssd")],), "no system holds itself"),
        (([component("a", "gone")],), '"gone.fmu" is missing'),
        (([component("a", "proxyfmu://localhost?file=echo.fmu")],), "is not a file"),
        (([component("a", "a.mo", type="text/x-modelica")],), "text/x-modelica"),
        (([component("a", "echo", implementation="ScheduledExecution")],), "ScheduledExecution"),
        (([component("a", "echo", implementation="ModelExchange")],), "not offer model exchange"),
        ((PAIR, [], bindings(binding({}, type="text/csv"))), '"text/csv" is not supported'),
    ],
)
def test_what_cannot_be_simulated_is_refused_with_its_line(parts, said):
    with pytest.raises(cosim.InputError, match=said) as refusal:
        load_scenario(Path(write_system(system(*parts))), {})
    assert re.match(r"system\.ssd:\d+: ", str(refusal.value))


WORDS = ["", "0", "-1", "2", "1e400", "nan", "1 1", "a", "b", "s", "u", "y", "p", "#", "mm", "true"]
WORDS += ["input", "output", "parameter", "ahead", "echo.fmu", "system.ssd", "%00", "rate", "n"]


@settings(max_examples=80, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.randoms(use_true_random=False))
def test_a_damaged_system_loads_or_is_refused_cleanly(random):
    entry = tag("MappingEntry", linear(2), source="g", target="p")
    inner = system(
        [component("b", "knob_mm"), component("c", "probe3"), component("d", "lever")],
        [
            wire("p", "b.u", linear(2, 1)),
            wire("u", "c.rate", endIndices=2),
            wire("d.gear_out", "c.in_Enumeration", table("Enumeration", {"ahead": "reverse"})),
            wire("d.n_out", "c.in_Int8", table("Integer", {1: 2})),
        ],
        connectors(p="parameter", u="input"),
        bindings(
            binding({"g": real(2, unit="m")}, tag("ParameterMapping", entry)),
            binding({"n": tag("UInt64", value=2), "rate": real("1 2")}, prefix="c."),
        ),
        name="s",
    )
    root = system([component("a", "five_mm"), inner], [wire("a.y", "s.u")])
    tree = etree.parse(write_system(root, tag("DefaultExperiment", startTime=1, stopTime=2)))
    elements = list(tree.iter())[1:]
    for _ in range(random.randint(1, 3)):
        element, other, action = *random.sample(elements, 2), random.randrange(6)
        if action == 0 and element.getparent() is not None:
            element.getparent().remove(element)
        elif action == 1:
            element.append(etree.fromstring(etree.tostring(other)))
        elif action == 2:
            element.tag = other.tag
        elif action == 3 and element.attrib:
            del element.attrib[random.choice(element.keys())]
        elif element.attrib:
            element.set(random.choice(element.keys()), random.choice(WORDS))
    tree.write("system.ssd")
    try:
        assert load_scenario(Path("system.ssd"), {}).members
    except cosim.InputError as error:
        assert str(error).startswith("system.ssd"), error
