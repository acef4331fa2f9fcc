"""An observation is the part of a vertex's variables that the model checker's properties can read.

It has two parts. The *visible* part is read after every delivery, so a delivery that leaves it
unchanged and sends nothing may be put off. The *final* part is read only when no message is left,
so runs that end with equal final parts need only one check.

A protocol may state two invariants of its own, one for every step and one for the end. A
*projection* is a hashable copy of just the variables that one of them has been seen to read.
"""

from collections.abc import Hashable
from functools import partial
from typing import Any

from msgspec import Struct

from ddfs.goals import Goal
from ddfs.lab.explore.freeze import freeze
from ddfs.lab.explore.reductions import ALL_VARIABLES, Reductions
from ddfs_node.core.user_code import ProtocolError, is_built_in, quietly
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import AT_THE_END, EVERY_STEP


class VisibleObservation(Struct, frozen=True):
    """The visible part holds what is checked while messages are still in flight."""

    milestone: Hashable  # what the protocol's goal reads of the vertex during a run
    step_projection: Hashable


class FinalObservation(Struct, frozen=True, cache_hash=True):
    """The final part holds what is checked if the run ends with the vertex in this state."""

    report: Any  # the vertex's result, or the text of the error that reading it gave
    step_projection: Hashable
    final_projection: Hashable


class Observation(Struct, frozen=True):
    """An observation holds all that any property can read of one vertex."""

    visible: VisibleObservation
    final: FinalObservation


def observe(goal: Goal, protocol: Protocol, vertex: int, reductions: Reductions) -> Observation:
    """Return the observation of `protocol`, which is the instance at this vertex."""
    cls, report = goal.protocol, report_or_error(goal, protocol, vertex)
    if is_built_in(cls):  # these state no invariants
        return Observation(
            VisibleObservation(goal.milestone(protocol), None), FinalObservation(report, None, None)
        )
    # Reading a user's variable may run the user's code, if the variable is a property.
    return quietly(cls, partial(_observe_users, goal, protocol, report, reductions), vertex)


def project(cls: type[Protocol], protocol: Protocol, names: set[str]) -> Hashable:
    """Return a hashable copy of the named variables of a vertex, or None if it has none of them.

    If they are not plain data, the result is a new object that equals no other.
    """
    if ALL_VARIABLES in names:
        return freeze(cls, protocol) or object()
    variables = vars(protocol)
    selected = {name: variables[name] for name in sorted(names & variables.keys())}
    return (freeze(cls, selected) or object()) if selected else None


def report_or_error(goal: Goal, protocol: Protocol, vertex: int) -> Any:
    """Return the vertex's result, or the text of the error that reading it gives."""
    try:
        return goal.report_format.read(protocol)
    except ProtocolError as error:
        if error.kind == "stuck":  # every further try would take as long
            raise ProtocolError(str(error), vertex) from None
        # A malformed report is a fault only if a run ends in this state.
        return str(error)


def _observe_users(
    goal: Goal, protocol: Protocol, report: Any, reductions: Reductions
) -> Observation:
    cls, milestone = goal.protocol, goal.milestone(protocol)
    step_projection = project(cls, protocol, reductions.variables_read[EVERY_STEP])
    final_projection = project(cls, protocol, reductions.variables_read[AT_THE_END])
    return Observation(
        VisibleObservation(milestone, step_projection),
        FinalObservation(report, step_projection, final_projection),
    )
