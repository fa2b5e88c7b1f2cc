"""Nonlinear ANCF rails under moving loads, here and in Exudyn: the cost per element and step."""

import time

import numpy as np
from measure import COACH, best

from cosim.scenario.loader import load_scenario
from cosim_rail.track.laying import lay_sleeper_track
from cosim_rail.track.window.solver import window_columns

STEPS, STEP, ELEMENTS, LENGTH = 300, 1e-3, 100, 0.3


def ours_us():
    """The whole step of the main scenario, with vehicle and contact, over its rail elements."""
    keys = {"components.track.method": "ancf", "components.track.ancf.nonlinear": True}
    track = load_scenario(COACH, keys).members["track"].settings
    spans = 2 * (window_columns(lay_sleeper_track(track), np.array([0, 21.56])) - 1)
    cost = best(*(f"{key}={value}" for key, value in keys.items()), "time.stop=1", repeats=2)
    return cost.step_us / (spans * track.element_count)


def exudyn_us():
    """One rail of two-node elements on springs; sparse solver and modified Newton."""
    import exudyn
    from exudyn import itemInterface as items

    container = exudyn.SystemContainer()
    system = container.AddSystem()
    section = exudyn.BeamSection()
    section.stiffnessMatrix = np.diag([1.61e9, 3.33e8, 2.44e8, 1.79e5, 6.38e6, 1.08e6])
    section.inertia, section.massPerLength = np.diag([0.2787, 0.2384, 0.0402]), 60.2
    nodes = [
        system.AddNode(items.NodePointSlope23(referenceCoordinates=[x, 0, 0, 0, 1, 0, 0, 0, 1]))
        for x in LENGTH * np.arange(ELEMENTS + 1)
    ]
    for index in range(ELEMENTS):
        pair = nodes[index : index + 2]
        system.AddObject(items.ObjectANCFBeam(nodeNumbers=pair, length=LENGTH, sectionData=section))
    ground = system.AddObject(items.ObjectGround())
    for index in range(0, ELEMENTS + 1, 2):
        seat = items.MarkerBodyPosition(bodyNumber=ground, localPosition=[LENGTH * index, 0, 0])
        ends = [seat, items.MarkerNodePosition(nodeNumber=nodes[index])]
        markers = [system.AddMarker(end) for end in ends]
        system.AddObject(
            items.CartesianSpringDamper(
                markerNumbers=markers, stiffness=[4e7, 4e7, 2.8e7], damping=[5e4] * 3
            )
        )
    marker = system.AddMarker(items.MarkerNodePosition(nodeNumber=nodes[ELEMENTS // 2 + 1]))
    system.AddLoad(items.Force(markerNumber=marker, loadVector=[0, 0, -54.5e3]))
    system.Assemble()
    settings = exudyn.SimulationSettings()
    settings.timeIntegration.numberOfSteps, settings.timeIntegration.endTime = STEPS, STEPS * STEP
    settings.timeIntegration.newton.useModifiedNewton = True
    settings.timeIntegration.generalizedAlpha.spectralRadius = 0.6
    settings.timeIntegration.generalizedAlpha.computeInitialAccelerations = False
    # Its default tolerance lies below the rounding error of these forces.
    settings.timeIntegration.newton.relativeTolerance = 1e-6
    settings.timeIntegration.newton.absoluteTolerance = 1e-3
    settings.timeIntegration.verboseMode = 0
    settings.solutionSettings.writeSolutionToFile = False
    settings.linearSolverType = exudyn.LinearSolverType.EigenSparse
    started = time.perf_counter()
    system.SolveDynamic(settings)
    seconds = time.perf_counter() - started
    sag = -system.GetNodeOutput(nodes[ELEMENTS // 2], exudyn.OutputVariableType.Displacement)[2]
    assert 5e-4 < sag < 1e-3, sag
    return 1e6 * seconds / (STEPS * ELEMENTS)
