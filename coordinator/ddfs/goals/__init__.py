"""What a protocol is meant to achieve: one `Goal` a file, and the list of them.

The cluster, the simulator, the explorer and the journal ask a run's goal for all that depends on
it. To add one, subclass `Goal` in a new file here and add the class to `GOALS`.
"""

from ddfs.goals.base import Goal
from ddfs.goals.dfs import Dfs
from ddfs.goals.spanning_tree import SpanningTree
from ddfs_node.core.user_code import ProtocolError, did_you_mean
from ddfs_node.protocols import Protocol

__all__ = ["DEFAULT_GOAL", "GOALS", "Goal", "goal_named", "goal_of"]

GOALS: list[type[Goal]] = [
    Dfs,
    SpanningTree,
]
DEFAULT_GOAL: type[Goal] = Dfs


def goal_named(name: object) -> type[Goal] | None:
    return next((goal for goal in GOALS if goal.name == name), None)


def goal_of(protocol: type[Protocol]) -> Goal:
    """Give the goal that a protocol declares. Raises `ProtocolError` if there is no such goal."""
    if not isinstance(protocol.goal, str):  # then it is a variable of the author's own
        return DEFAULT_GOAL(protocol)
    goal = goal_named(protocol.goal)
    if goal is None:
        names = [it.name for it in GOALS]
        hint = (
            did_you_mean(protocol.goal.lower(), names) or f"; use {' or '.join(map(repr, names))}"
        )
        raise ProtocolError(f"{protocol.__name__} has the goal {protocol.goal!r}{hint}")
    return goal(protocol)
