"""Checks that each component can do what the scenario's time stepping asks of it."""

import math
from collections.abc import Sequence

from cosim.component import Abilities, Variable
from cosim.errors import SettingError
from cosim.scenario.schema import MAX_STEPS, Hosting, ScenarioFile


def step_ratio(
    file: ScenarioFile, hosting: Hosting, variables: Sequence[Variable]
) -> tuple[int, int]:
    """The component's steps in a macro step, and the macro steps in one of its own."""
    macro, own = file.time.step, hosting.step or file.time.step
    ratio = max(macro / own, own / macro)
    if max(ratio, file.time.duration / own) > MAX_STEPS or abs(ratio / round(ratio) - 1) > 1e-6:
        raise SettingError(
            f"must be time.step ({macro:g} s) times or divided by a whole number.", "step"
        )
    if round(ratio) > 1 and any(variable.lagged for variable in variables):
        raise SettingError(
            "this component solves each step together with its neighbours, so it cannot have a "
            "step of its own. Change time.step, and give the others theirs.",
            "step",
        )
    return (round(ratio), 1) if own < macro else (1, round(ratio))


def require_abilities(file: ScenarioFile, abilities: Abilities, every: int) -> None:
    coupling, time = file.coupling, file.time
    if coupling.iterates and not abilities.rolls_back:
        raise ValueError(
            f'coupling.algorithm "{coupling.algorithm}" repeats steps, but this model cannot get '
            "and set its state. Use gauss_seidel or jacobi, or export it with that ability."
        )
    if abilities.varies_step:
        return
    if coupling.adaptive and every == 1:
        raise ValueError("this model cannot vary its step. Remove coupling.adaptive.")
    if time.last_step != time.step or time.steps % every:
        own = every * time.step
        raise ValueError(
            "this model cannot vary its step, so time.stop must be a multiple of it"
            f"{' after time.start' * bool(time.start)}, such as "
            f"{time.start + math.ceil(time.duration / own) * own:.12g} s."
        )
