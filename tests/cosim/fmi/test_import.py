import shutil
import struct
import zipfile
from pathlib import Path

import numpy as np
import psutil
import pytest

import cosim
from fmu_builds import ECHOES, altered, fmu
from runs import SCENARIOS, command, couple, write_scenario

SINE = {"type": "blocks.sine", "frequency": 0.1, "phase": 1}
CRASH, HANG, NAN, ERROR, STOP, DISCARD = range(1, 7)


@pytest.mark.parametrize("placement", ["inline", "process"])
def test_every_type_passes_through_two_fmus(probe3, placement, caplog):
    start = {f"in_{kind}": value for kind, value in ECHOES.items()} | {"in_Enumeration": "reverse"}
    wires = [f"a.{name.replace('in_', 'out_')} -> b.{name}" for name in start]
    result = couple({"b": fmu(probe3), "a": fmu(probe3, **start)}, wires, placement)
    for kind, value in (ECHOES | {"Enumeration": 3}).items():
        assert list(result[f"b.out_{kind}"]) == [value] * 11
    assert "a: cold start" in caplog.text


def test_arrays_follow_a_structural_parameter_through_early_returns(probe3):
    components = {
        "a": fmu(probe3, n=3, rate=[1, 2, 3]),
        "k": {"type": "blocks.constant", "value": [5, 7]},
    }
    result = couple(
        components, [{"from": "k.y[1]", "to": "a.rate[2]", "gain": 2, "offset": 1}], step=0.5
    )
    np.testing.assert_allclose(result["a.sum"], np.outer(result.time, [1, 2, 15]))
    assert list(result["a.events"]) == [0, 3, 7]


def test_a_discrete_input_changes_in_event_mode(probe3):
    jump = {"type": "blocks.step", "time": 0.3, "after": 9}
    result = couple({"a": fmu(probe3), "jump": jump}, ["jump.y -> a.in_Int8"])
    assert list(result["a.out_Int8"]) == [0] * 3 + [9] * 8


@pytest.mark.parametrize("placement", ["inline", "process"])
def test_an_fmu_that_asks_to_stop_ends_the_run_there(probe2, probe3, placement):
    alone = couple({"a": fmu(probe2, fault=STOP)}, placement=placement)
    assert alone.finished
    assert alone.time[-1] == alone["a.clock"][-1] == pytest.approx(0.55)
    assert "a ended the run at t = 0.55 s" in alone.note
    pair = couple({"a": fmu(probe2, fault=STOP), "b": fmu(probe2)}, placement=placement)
    np.testing.assert_allclose([pair.time[-1], pair["a.clock"][-1], pair["b.clock"][-1]], 0.5)
    assert couple({"a": fmu(probe3, stop_at=0.295)}, placement=placement).time[-1] == pytest.approx(
        0.3
    )


def test_a_discarded_step_is_taken_in_parts(probe2):
    result = couple({"a": fmu(probe2, ["steps"], fault=DISCARD)})
    np.testing.assert_allclose(result["a.clock"], result.time)
    assert result["a.steps"][-1] == 5 + 5 * 4
    with pytest.raises(cosim.RunError, match="discarded the step, and cannot go back"):
        couple({"a": fmu(probe2, fault=DISCARD) | {"retry": False}})


def test_model_exchange_finds_state_and_time_events(probe2):
    ball = fmu(probe2, ["height", "ticked"]) | {"interface": "model_exchange"}
    result = couple({"ball": ball}, stop=0.9, step=0.07)
    t = result.time
    exact = np.where(t < 0.5, 1 - 4 * t**2, 2 * (t - 0.5) - 4 * (t - 0.5) ** 2)
    np.testing.assert_allclose(result["ball.height"], exact, atol=1e-5)
    assert result["ball.ticked"][-1] == 0.25


def test_a_source_only_fmu_is_compiled():
    path = shutil.make_archive("damper", "zip", SCENARIOS / "skyhook_damper")
    result = couple({"d": fmu(path, velocity="10 mm/s", lag=0, damping="5 kN s/m")})
    assert result["d.force"][-1] == pytest.approx(-50)


@pytest.mark.parametrize(("stop", "rows"), [(2.0, 121), (1.005, 62)])
def test_labels_are_true_with_a_sixtieth_of_a_second(probe2, stop, rows):
    Path("Modèles à l'essai").mkdir()
    path = shutil.copy(probe2, "Modèles à l'essai/ma sonde é.fmu")
    components = {"b": fmu(path, gain=3), "a": fmu(path, bias=2), "sine": SINE}
    result = couple(components, ["sine.y -> a.u", "a.y -> b.u"], "process", stop=stop, step="1/60")
    assert (len(result.time), result.time[-1]) == (rows, stop)
    np.testing.assert_allclose(result["b.clock"], result.time, atol=1e-14)
    np.testing.assert_allclose(result["b.y"], 3 * (np.sin(0.2 * np.pi * result.time + 1) + 2))


def test_units_convert_by_their_definitions_and_by_any_spelling(probe2):
    components = {
        "a": fmu(probe2, ["raw/length", "km", "echo"]),
        "b": fmu(probe2, ["raw/length", "echo"], length="1 inch"),
        "gap": {"type": "blocks.constant", "value": "2.54 mm"},
        "drive": {"type": "blocks.constant", "value": ["3 kN m"]},
    }
    result = couple(
        components, ["gap.y -> a.length", "drive.y -> a.torque", "a.echo -> b.torque[1]"]
    )
    first = [result[name][0] for name in ("a.raw/length", "b.raw/length", "a.km", "b.echo")]
    np.testing.assert_allclose(first, [100, 1000, 1e5, 3000])
    assert result.units["a.km"] == "m"
    with pytest.raises(cosim.InputError, match="Join like with like"):
        couple(components, ["gap.y -> a.torque[1]"])


@pytest.mark.parametrize("algorithm", ["gauss_seidel", "iqn_ils", "aitken"])
def test_an_algebraic_loop_is_solved_or_named(probe2, algorithm):
    loop = {"a": fmu(probe2, gain=-3, bias=8), "b": fmu(probe2)}
    result = couple(loop, ["a.y -> b.u", "b.y -> a.u"], coupling={"algorithm": algorithm})
    np.testing.assert_allclose(result["b.y"], 2)
    assert any("a.y -> b.u" in text for text in result.warnings) == (algorithm == "gauss_seidel")
    with pytest.raises(cosim.RunError, match=r"algebraic loop a\.y -> b\.u, b\.y -> a\.u"):
        couple(loop | {"a": fmu(probe2, bias=8)}, ["a.y -> b.u", "b.y -> a.u"])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (CRASH, r"process died \(signal 6\)"),
        (HANG, "gave no answer for 8 s"),
        (NAN, "a.y is not finite"),
        (ERROR, 'returned "error": valve 7 is stuck'),
    ],
)
def test_a_faulty_fmu_is_reported_and_the_results_are_kept(probe2, fault, message):
    couple({"a": fmu(probe2)})  # compile before the clock runs
    with pytest.raises(cosim.RunError, match=rf"t = 0\.5 s.*{message}"):
        couple({"a": fmu(probe2, fault=fault) | {"timeout": 8}}, placement="process")
    np.testing.assert_allclose(cosim.load("scenario.h5")["a.clock"], np.arange(5) / 10)
    assert not psutil.Process().children()


def _claiming_three_gigabytes(path):
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 3_000_000_000)
    return data


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p.read_bytes()[:-200], "is not a zip archive, or is damaged"),
        (lambda p: p.read_bytes()[:-900] + bytes(99) + p.read_bytes()[-801:], "is damaged"),
        (_claiming_three_gigabytes, "over the limit of 50000 files and 2 GB"),
        (lambda p: altered(p, lambda f: f | {"../escape": "x"}).read_bytes(), "outside its folder"),
        (
            lambda p: altered(p, lambda f: f | {"modelDescription.xml": "<a"}).read_bytes(),
            "cannot be read",
        ),
        (
            lambda p: altered(
                p, lambda f: {k.replace("linux", "win"): f[k] for k in f}
            ).read_bytes(),
            "has binaries for win64",
        ),
    ],
)
def test_a_bad_archive_is_refused_before_the_run(probe2, spoil, message):
    Path("bad.fmu").write_bytes(spoil(probe2))
    done = command("run", write_scenario({"a": fmu("bad.fmu")}))
    assert done.returncode == 2
    assert message in done.stderr
    assert done.stderr.startswith("scenario.yaml:9: components.a.path: ")


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({"gian": 2}, r'yaml:11: components.a.start.gian: .*Did you mean "gain"'),
        ({"y": 2}, "the FMU computes this itself"),
        ({"fault": 1.5}, "expected a whole number"),
        ({"fault": 7}, "must be from .* to 6"),
        ({"length": "2 kg"}, "wrong kind of unit"),
    ],
)
def test_a_wrong_start_value_is_named(probe2, start, message):
    with pytest.raises(cosim.InputError, match=message):
        couple({"a": fmu(probe2, **start)})


def test_what_an_fmu_lacks_is_said_before_the_run(probe2, probe3):
    with pytest.raises(cosim.InputError, match="cannot get and set its state"):
        couple({"a": fmu(probe3)}, coupling={"algorithm": "iqn_ils"})
    name, flag = "modelDescription.xml", b'StepSize="true"'
    fixed = altered(probe2, lambda f: f | {name: f[name].replace(flag, b'StepSize="false"')})
    with pytest.raises(cosim.InputError, match=r"multiple of it, such as 1\.1 s"):
        couple({"a": fmu(fixed)}, stop=1.05)
    with pytest.raises(cosim.InputError, match=r"Remove coupling\.adaptive"):
        couple({"a": fmu(fixed)}, coupling={"adaptive": True})


def test_an_ssp_system_runs_with_nested_systems_bindings_and_transformations(probe2):
    def component(name, inner=""):
        return f"""<ssd:Component name="{name}" source="resources/my%20probe.fmu"><ssd:Connectors>
        <ssd:Connector name="u" kind="input"/><ssd:Connector name="y" kind="output"/>
        <ssd:Connector name="clock" kind="output"/></ssd:Connectors>{inner}</ssd:Component>"""

    binding = '<ssd:ParameterBindings><ssd:ParameterBinding source="{}"/></ssd:ParameterBindings>'
    values = (
        '<ParameterSet><Parameter name="{}"><Real value="{}"/></Parameter></ParameterSet>'.format
    )
    system = f"""<ssd:SystemStructureDescription xmlns:ssd="urn:ssd"><ssd:System name="root">
    {binding.format("all.ssv")}<ssd:Elements>{component("a")}<ssd:System name="inner">
    <ssd:Elements>{component("b", binding.format("b.ssv"))}</ssd:Elements><ssd:Connections>
    <ssd:Connection startConnector="in" endElement="b" endConnector="u"/></ssd:Connections>
    </ssd:System></ssd:Elements><ssd:Connections>
    <ssd:Connection startElement="a" startConnector="clock" endElement="inner" endConnector="in">
    <ssd:LinearTransformation factor="2" offset="1"/></ssd:Connection></ssd:Connections>
    </ssd:System><ssd:DefaultExperiment stopTime="3"/></ssd:SystemStructureDescription>"""
    with zipfile.ZipFile("system.ssp", "w") as archive:
        archive.writestr("SystemStructure.ssd", system)
        archive.writestr("b.ssv", values("gain", 5))
        archive.writestr("all.ssv", values("inner.b.bias", 7))
        archive.write(probe2, "resources/my probe.fmu")
    result = cosim.run("system.ssp", overrides={"time.step": 0.5}, placement="inline")
    np.testing.assert_allclose(result["inner-b.y"], 5 * (2 * np.arange(7) / 2 + 1) + 7)
