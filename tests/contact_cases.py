"""Patches for testing single laws, and the errors against the reference results of CONTACT."""

from pathlib import Path

import numpy as np

from cosim.files.tables import read_table
from cosim.scenario.loader import load_scenario
from cosim.transport.host import Host, describe
from cosim_rail.analysis.contact_study import Rig, Study, read_cases
from cosim_rail.contact.ellipse import fit_ellipse, material_record
from cosim_rail.contact.normal.hertz import fill_ellipse
from cosim_rail.contact.patch import PATCH
from cosim_rail.contact.settings import ContactLaws
from runs import SCENARIOS, overrides

STEEL = material_record(82e9, 0.28)[0]
STUDIES = {"manchester_10kN": 0.0, "service_1in40": 0.0, "service_1in20": 0.025}


def law(kind, material=STEEL, **keys):
    """The chosen normal or tangential law, as a function of a patch."""
    settings = ContactLaws.model_validate({"wheel": "S1002", "rail": "60E1"} | keys)
    method, own = settings.chosen(kind)
    data = method.data(own)[0]
    return lambda patch: method.kernel(patch, material, data)


def ellipse(a, b, force, creepage, material=STEEL):
    patch = np.zeros(1, PATCH)[0]
    fill_ellipse(patch, 0.0, a, b, force)
    fit_ellipse(patch, material)
    patch["friction"], patch["speed"] = 0.3, 30.0
    patch["creepage_x"], patch["creepage_y"], patch["spin"] = creepage
    return patch


def forces(patch):
    return np.array([patch["force_x"], patch["force_y"], patch["spin_moment"]])


def contact_alone(radius, **keys):
    """The component under one wheelset, whose motion the test gives it. Nothing gives way."""
    scenario = load_scenario(SCENARIOS / "validation/klingel.yaml", overrides(contact=keys))
    contact = Host(describe(scenario.members["contact"], 0), Path()).component
    contact.inputs["wheelsets.radius"][:] = contact.inputs["wheelsets.position"][0, 2] = radius
    return contact


def study(data, name, **keys):
    path = data / "contact" / f"{name}.csv"
    keys |= {"radius": 0.46, "inclination": STUDIES[name], "cases": path}
    keys["wheel"] = str(data / "profiles/MBench_S1002_v3.prw")
    keys["rail"] = str(data / "profiles/MBench_UIC60_v3.prr")
    settings = Study.model_validate(keys)
    return Rig(settings), read_cases(settings), read_table(path)


def study_errors(data, **keys):
    """For each case: force over mu times the load, area and pressure relative, centre in metres."""
    errors = {"force": [], "area": [], "p_max": [], "y_contact": []}
    for name in STUDIES:
        rig, cases, table = study(data, name, **keys)
        rows = [rig.solve(case) for case in cases]
        miss = {
            key: [row[key] for row in rows] - table.numbers(key)
            for key in rows[0]
            if table.has(key)
        }
        errors["force"] += list(np.hypot(miss["Fx"], miss["Y"]) / (0.3 * table.numbers("load")))
        for key in ("area", "p_max"):
            errors[key] += list(abs(miss[key]) / table.numbers(key))
        errors["y_contact"] += list(abs(miss["y_contact"]))
    return {key: np.array(values) for key, values in errors.items()}


def rolling_error(data, **keys):
    """The RMS force error over mu N on the ellipses."""
    solve, squares = law("tangential", **keys), []
    for row in np.genfromtxt(data / "contact/hertz_rolling.csv", delimiter=",", names=True):
        creepage = row["creep_x"], row["creep_y"], 1e3 * row["spin_rad_mm"]
        solve(patch := ellipse(row["a_mm"] / 1e3, row["b_mm"] / 1e3, row["fn_N"], creepage))
        miss = forces(patch)[:2] - [row["fx_N"], row["fy_N"]]
        squares.append(miss @ miss / (row["mu"] * row["fn_N"]) ** 2)
    return np.sqrt(np.mean(squares))
