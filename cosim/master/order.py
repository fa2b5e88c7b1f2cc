"""The step order, derived from the connections."""

from cosim.scenario.loader import Scenario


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
    sources: dict[str, set[str]] = {name: set() for name in scenario.members}
    for link in scenario.links:
        sources[link.target.component].add(link.source.component)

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
