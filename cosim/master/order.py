"""The step order, derived from the connections."""

from collections.abc import Iterator

from cosim.scenario.connections import End
from cosim.scenario.loader import Scenario
from cosim.scenario.wiring import Link


def stages(scenario: Scenario) -> list[list[str]]:
    """Groups of components that step side by side, first group first."""
    if scenario.coupling.algorithm == "jacobi":
        return [list(scenario.members)]
    return dependency_stages(scenario)


def dependency_stages(scenario: Scenario) -> list[list[str]]:
    """Gauss-Seidel order: each component follows its sources.

    A loop is opened at the components without direct feedthrough, since their outputs suffer
    least from old inputs; ties go by the order in the file.
    """
    sources = _sources(scenario, scenario.links)

    def rank(name: str) -> tuple[int, bool]:
        # Members of one loop have the same ancestors, and anything downstream has more.
        variables = scenario.members[name].variables
        return len(_ancestors(name, sources)), any(v.feedthrough for v in variables)

    level: dict[str, int] = {}
    for name in sorted(scenario.members, key=rank):
        level[name] = 1 + max((level[s] for s in sources[name] if s in level), default=-1)
    return [
        [name for name in scenario.members if level[name] == stage]
        for stage in range(max(level.values()) + 1)
    ]


def _ancestors(name: str, sources: dict[str, set[str]]) -> set[str]:
    found, pending = {name}, [name]
    while pending:
        new = sources[pending.pop()] - found
        found |= new
        pending += new
    return found


def feedback(scenario: Scenario, order: list[list[str]]) -> list[End]:
    """The outputs that some component takes before their own has stepped."""
    stage = {name: number for number, names in enumerate(order) for name in names}
    stale = (
        link.source.whole
        for link in scenario.links
        if stage[link.target.component] <= stage[link.source.component]
        and not scenario.variable(link.target).lagged
    )
    return list(dict.fromkeys(stale))


def algebraic_loop(scenario: Scenario) -> list[Link]:
    """The links that close a loop through direct feedthrough alone."""
    direct = [link for link in scenario.links if scenario.variable(link.source).feedthrough]
    sources = _sources(scenario, direct)
    return [k for k in direct if k.target.component in _ancestors(k.source.component, sources)]


def foreseen_warnings(scenario: Scenario) -> Iterator[str]:
    """All that can be said before the run."""
    yield from scenario.warnings
    if (loop := algebraic_loop(scenario)) and not scenario.coupling.iterates:
        yield (
            f"Algebraic loop: {', '.join(f'{k.source} -> {k.target}' for k in loop)}. It is solved "
            "at time 0 and then lags one step. coupling.algorithm: iqn_ils solves it in each."
        )
    members = scenario.members
    fixed = [name for name, m in members.items() if m.every == 1 and not m.abilities.varies_step]
    limiting = [name for name, m in members.items() if any(v.limits_step for v in m.variables)]
    if fixed and limiting:
        yield (
            f"{', '.join(fixed)} cannot vary its step, but {', '.join(limiting)} may shorten it. "
            "Give it a step of its own, of twice time.step or more."
        )
    rigid = [name for name, member in scenario.members.items() if not member.abilities.rolls_back]
    if scenario.coupling.adaptive and rigid:
        yield (
            f"{', '.join(rigid)} cannot repeat a step, so a step whose error is too large is kept "
            "and only the next one is shortened."
        )


def _sources(scenario: Scenario, links: list[Link]) -> dict[str, set[str]]:
    sources: dict[str, set[str]] = {name: set() for name in scenario.members}
    for link in links:
        sources[link.target.component].add(link.source.component)
    return sources
