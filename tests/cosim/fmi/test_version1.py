import re
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest

import cosim
from cosim.fmi.compiler import binary_name, compile_library
from fmu_builds import SOURCES, fmu
from runs import couple

STAND_ALONE, TOOL = "application/x-fmu-sharedlibrary", "application/x-old-tool"


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    library = tmp_path_factory.mktemp("fmu") / "old.so"
    compile_library(1, [SOURCES / "strict1.c"], ["-include", "stddef.h"], library)

    def pack(*changes):
        text = (SOURCES / "strict1.xml").read_text()
        for pattern, replacement in changes:
            text = re.sub(pattern, replacement, text, flags=re.DOTALL)
        with zipfile.ZipFile(path := Path("old.fmu"), "w") as archive:
            archive.writestr("modelDescription.xml", text)
            archive.write(library, binary_name(1, "old"))
        return path

    return pack


@pytest.mark.parametrize("placement", ["inline", pytest.param("process", marks=pytest.mark.slow)])
def test_a_run_matches_that_of_fmpy(old, placement):
    start = {"gain": 3.0, "x0": 1.0, "u": 2.0}
    theirs = fmpy.simulate_fmu(
        old(), stop_time=1, output_interval=0.125, start_values=start, validate=False
    )
    ours = couple({"a": fmu(old(), **start)}, step=0.125, placement=placement)
    for name in ("x", "y", "clock"):
        assert list(ours[f"a.{name}"]) == list(theirs[name])
    np.testing.assert_allclose(ours["a.x"], 3 + 6 * ours.time)
    assert not ours.warnings


def test_an_fmu_that_drives_a_tool_is_told_the_type_of_its_model(old):
    model = f'<Model entryPoint="fmu://resources/m" type="{TOOL}"/></CoSimulation_Tool>'
    changes = (STAND_ALONE, TOOL), ("</CoSimulation_StandAlone>", model), ("StandAlone", "Tool")
    assert couple({"a": fmu(old(*changes), u=2)})["a.x"][-1] == pytest.approx(4)


def test_negated_aliases_change_sign_and_display_units_change_nothing(old):
    start = {"loss": -3, "u": 2, "n": 5, "on": True, "word": "Größe"}
    result = couple({"a": fmu(old(), ["travel", "twice"], **start)})
    last = {name: result[f"a.{name}"][-1] for name in ("y", "minus_y", "minus_n", "off", "twice")}
    assert last == {"y": 6, "minus_y": -6, "minus_n": -5, "off": False, "twice": 6}
    assert result["a.said"][-1] == "Größe"
    assert (result["a.travel"][-1], result.units["a.travel"]) == (pytest.approx(0.008), "m")


def test_an_input_may_be_a_negated_alias(old):
    path = old(
        ('(name="u" valueReference="0") causality="input"', r"\1"),
        ('causality="input" alias="alias"', 'causality="input" alias="negatedAlias"'),
    )
    result = couple(
        {"a": fmu(path), "k": {"type": "blocks.constant", "value": 2}}, ["k.y -> a.same_u"]
    )
    np.testing.assert_allclose(result["a.x"], -2 - 2 * result.time)


@pytest.mark.parametrize("algorithm", ["gauss_seidel", "jacobi"])
def test_each_fmu_of_a_chain_is_initialised_with_its_final_inputs(old, algorithm):
    parts = {"c": fmu(old(), x0=100), "b": fmu(old(), x0=10, n=4), "a": fmu(old(), x0=1)}
    coupling = {"algorithm": algorithm, "extrapolation": 1}
    result = couple(parts, ["a.x -> b.u", "b.x -> c.u"], coupling=coupling)
    assert (result["c.x"][0], result["b.minus_n"][0]) == (111, -4)
    np.testing.assert_allclose(result["b.x"], 11 + result.time)
    # The slope of the input is known, and passed on, from the second step.
    assert result["c.x"][-1] - result["c.x"][1] == pytest.approx(11 * 0.9 + (1 - 0.1**2) / 2)
    assert not result.warnings


def test_direct_dependencies_tell_an_algebraic_loop_from_a_plain_one(old):
    parts = {"a": fmu(old(), gain=0.5), "b": fmu(old())}
    assert not couple(parts, ["a.x -> b.u", "b.x -> a.u"]).warnings
    assert "a.y -> b.u" in " ".join(couple(parts, ["a.y -> b.u", "b.y -> a.u"]).warnings)


def test_an_ssp_system_takes_an_old_fmu_with_its_parameters(old):
    component = """<Component name="{}" source="old.fmu"><Connectors>
    <Connector name="u" kind="input"/><Connector name="x" kind="output"/></Connectors>
    <ParameterBindings><ParameterBinding><ParameterValues><ParameterSet><Parameters>
    <Parameter name="x0"><Real value="{}"/></Parameter></Parameters></ParameterSet>
    </ParameterValues></ParameterBinding></ParameterBindings></Component>""".format
    Path("system.ssd").write_text(f"""<SystemStructureDescription><System name="root">
    <Elements>{component("a", 2)}{component("b", 5)}</Elements><Connections>
    <Connection startElement="a" startConnector="x" endElement="b" endConnector="u"/>
    </Connections></System><DefaultExperiment stopTime="1"/></SystemStructureDescription>""")
    old()
    result = cosim.run("system.ssd", overrides={"time.step": 0.1}, placement="inline")
    np.testing.assert_allclose(result["b.x"], 7 + 2 * result.time)


@pytest.mark.parametrize(
    ("fault", "message"),
    [("pends", 'returned "pending"'), ("discards", "discarded the step, and cannot go back")],
)
def test_a_step_that_is_not_finished_fails_the_run(old, fault, message, caplog):
    with pytest.raises(cosim.RunError, match=rf"t = 0\.5 s.*{message}"):
        couple({"a": fmu(old(), fault=fault)})
    assert "forbidden" not in caplog.text


def test_what_version_1_cannot_do_is_refused_by_name(old):
    with pytest.raises(cosim.InputError, match=r"FMI 1\.0 for model exchange"):
        couple({"a": fmu(old(("<Implementation>.*</Implementation>", "")))})
    with pytest.raises(cosim.InputError, match="cannot get and set its state"):
        couple({"a": fmu(old())}, coupling={"algorithm": "iqn_ils"})
    with pytest.raises(cosim.InputError, match="cannot vary its step"):
        couple({"a": fmu(old(('StepSize="true"', 'StepSize="false"')))}, stop=1.05)
    with pytest.raises(cosim.InputError, match="computes this itself"):
        couple({"a": fmu(old(), twice=1)})
    assert "takes no tolerance" in couple({"a": fmu(old()) | {"tolerance": 1e-3}}).warnings[0]


def test_a_run_may_start_at_any_time(old):
    result = couple({"a": fmu(old(), u=1)}, time={"start": 2, "stop": 2.3, "step": 0.1})
    np.testing.assert_allclose(result["a.clock"], [2, 2.1, 2.2, 2.3])


def test_a_parameter_and_its_negated_alias_must_be_opposites(old):
    assert couple({"a": fmu(old(), gain=3, loss=-3, u=1)})["a.y"][0] == 3
    with pytest.raises(cosim.InputError, match="gain"):
        couple({"a": fmu(old(), gain=-3, loss=-3)})


def test_an_input_is_reached_by_its_alias_and_a_parameter_can_be_fed(old):
    parts = {"a": fmu(old()) | {"feed": ["x0"]}, "b": fmu(old(), x0=2)}
    result = couple(parts, ["b.x -> a.same_u", "b.x -> a.x0"])
    np.testing.assert_allclose(result["a.x"], 4 + 2 * result.time)
