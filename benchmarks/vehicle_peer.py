"""The coach's own step beside the same model in Exudyn, with the wheelsets' loads held."""

import time
from pathlib import Path

import numpy as np

from cosim.scenario.loader import load_scenario
from cosim.transport.host import Host, describe
from cosim_rail.vehicle.description.characteristics import LINE

STEP, STEPS = 1e-3, 1000
KICK = {"body": {"y": 0.05, "z": 0.05, "roll": 0.02}}


def coach(count=1):
    coupler = {
        "type": "coupler",
        "between": ["body"] * 2,
        "ends": [[-12, 0, 1], [12, 0, 1]],
        "stiffness": 5e6,
    }
    place = {"part": "coach", "count": count, "spacing": 26.4, "couplers": {"link": coupler}}
    model = {"parts": {"coach": "manchester_coach"}, "place": {"c": place}}
    prefix, line = "c1." if count > 1 else "c.", [{"type": "straight", "length": 1e4}]
    keys = {"type": "rail.vehicle", "model": model, "speed": 0, "alignment": line}
    keys["start"] = {"velocity": {prefix + name: kick for name, kick in KICK.items()}}
    scenario = {"time": {"stop": 1, "step": 1}, "components": {"vehicle": keys}}
    member = load_scenario(scenario, {}, open_inputs=True).members["vehicle"]
    vehicle = Host(describe(member, 0), Path()).component
    vehicle.settle(0.0)
    vehicle.start()
    vehicle.inputs["wheelsets.load"][:, :, 2] = 44_482 * 9.81 / 8
    return vehicle


def ours_us(count=1):
    vehicle, seconds = coach(count), []
    vehicle.step(0.0, STEP)
    state = vehicle.get_state()
    for _ in range(5):
        vehicle.set_state(state)
        started = time.perf_counter()
        for number in range(1, 1 + STEPS):
            vehicle.step(number * STEP, STEP)
        seconds.append(time.perf_counter() - started)
    return 1e6 * min(seconds) / STEPS


def exudyn_us():
    """The same bodies, springs and dampers. It is spared the series stiffnesses and the stops."""
    import exudyn
    from exudyn.utilities import (
        MarkerBodyRigid,
        RigidBodyInertia,
        RigidBodySpringDamper,
        SpringDamper,
    )

    assembly, container = coach().assembly, exudyn.SystemContainer()
    system, bodies = container.AddSystem(), []
    for placed in assembly.bodies:
        kick = [
            KICK.get(placed.name[2:], {}).get(axis, 0)
            for axis in ("x", "y", "z", "roll", "pitch", "yaw")
        ]
        bodies.append(
            system.CreateRigidBody(
                inertia=RigidBodyInertia(placed.body.mass, np.diag(placed.body.inertia)),
                referencePosition=placed.centre,
                initialVelocity=kick[:3],
                initialAngularVelocity=kick[3:],
                nodeType=exudyn.NodeType.RotationRxyz,
            )
        )
    for element in assembly.elements:
        ends = zip(element.bodies, element.points, strict=True)
        markers = [
            system.AddMarker(
                MarkerBodyRigid(bodyNumber=bodies[b], localPosition=p - assembly.bodies[b].centre)
            )
            for b, p in ends
        ]
        values = np.zeros((2, 6))
        for characteristic in element.characteristics:
            values[
                :, np.abs(characteristic.direction).argmax() + 3 * (characteristic.measure > 1)
            ] = (
                characteristic.stiffness,
                characteristic.damping,
            )
        if element.characteristics[0].measure == LINE:
            length = np.linalg.norm(np.diff(element.points, axis=0))
            system.AddObject(
                SpringDamper(
                    markerNumbers=markers,
                    referenceLength=length,
                    stiffness=values[0, 0],
                    damping=values[1, 0],
                )
            )
        elif values.any():
            system.AddObject(
                RigidBodySpringDamper(
                    markerNumbers=markers, stiffness=np.diag(values[0]), damping=np.diag(values[1])
                )
            )
    system.Assemble()
    settings, seconds = exudyn.SimulationSettings(), []
    settings.timeIntegration.endTime, settings.timeIntegration.numberOfSteps = STEPS * STEP, STEPS
    settings.timeIntegration.newton.useModifiedNewton = True
    settings.timeIntegration.generalizedAlpha.spectralRadius = 0.6
    settings.solution.file.write = False
    for solver in (exudyn.LinearSolverType.EXUdense, exudyn.LinearSolverType.EigenSparse) * 2:
        settings.linearSolver.solverType, started = solver, time.perf_counter()
        system.SolveDynamic(settings)
        seconds.append(time.perf_counter() - started)
    return 1e6 * min(seconds) / STEPS


def compare():
    ours, theirs = ours_us(), exudyn_us()
    print(f"coach: {ours:.1f} us a step; Exudyn {theirs:.1f} us; ratio {ours / theirs:.2f}")
    for count in (2, 5, 10):
        print(f"{count} coaches: {ours_us(count) / count:.1f} us a step and coach")
