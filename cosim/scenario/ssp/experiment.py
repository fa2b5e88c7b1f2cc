"""The times of an SSP system. SSP has no step, so tools put theirs into annotations."""

from cosim.scenario.ssp.documents import Document

_DEFAULT_STEPS = 1000
_STEP_KEYS = {
    "DefaultExperiment": "stepSize",
    "FixedStepAlgorithm": "baseStepSize",  # Open Simulation Platform
    "FixedStepMaster": "stepSize",  # OMSimulator
    "FixedStepSolver": "stepSize",
}
_LIMIT_KEYS = {"VariableStepMaster": "maximumStepSize", "VariableStepSolver": "maximumStepSize"}


def time_keys(document: Document) -> tuple[dict[str, float], str]:
    """The scenario's `time`, and its place. Of several stated steps the shortest holds."""
    experiment = document.root.find("DefaultExperiment")
    experiment = document.root if experiment is None else experiment
    start = document.number(experiment, "startTime", 0.0)
    stop = document.number(experiment, "stopTime", start + 1)
    if stop <= start:
        raise document.error(experiment, f"stopTime must be after startTime, {start:g} s.")
    steps = _stated(document, _STEP_KEYS) or [(stop - start) / _DEFAULT_STEPS]
    step = min(steps + _stated(document, _LIMIT_KEYS))
    return {"start": start, "stop": stop, "step": step}, document.place(experiment)


def osp_time_keys(document: Document) -> tuple[dict[str, float], str]:
    """As `time_keys`, for an OspSystemStructure.xml."""
    root = document.root
    stated = {
        element.tag: document.as_number(element, element.text or "")
        for element in root.iterchildren("StartTime", "EndTime", "BaseStepSize")
    }
    for element in root.iterchildren("Algorithm"):
        if (algorithm := (element.text or "").strip()) != "fixedStep":
            said = f'the algorithm "{algorithm}" is not offered, so the run takes fixed steps.'
            document.warn(element, f"{said} Halve time.step and compare.")
    start = stated.get("StartTime", 0.0)
    stop = stated.get("EndTime", start + 1)
    step = stated.get("BaseStepSize", (stop - start) / _DEFAULT_STEPS)
    return {"start": start, "stop": stop, "step": step}, document.place(root)


def _stated(document: Document, keys: dict[str, str]) -> list[float]:
    steps = (document.number(found, keys[found.tag], 0.0) for found in document.root.iter(*keys))
    return [step for step in steps if step > 0]
