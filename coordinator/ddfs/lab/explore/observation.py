"""An observation is the part of a vertex's variables that the model checker's properties can read.

It has two parts. The *visible* part is read after every delivery, so a delivery that leaves it
unchanged and sends nothing may be put off. The *final* part is read only when no message is left,
so runs that end with equal final parts need only one check.

A protocol may state two invariants of its own, one for every step and one for the end. A
*projection* is a hashable copy of just the variables that one of them has been seen to read.
"""

from collections.abc import Hashable
from functools import partial

from msgspec import Struct

from ddfs.lab.explore.dfs_properties import SearchStatus, status_of
from ddfs.lab.explore.freeze import freeze
from ddfs.lab.explore.reductions import ALL_VARIABLES, Reductions
from ddfs_node.core.report import Report, report_of
from ddfs_node.core.user_code import ProtocolError, is_built_in, quietly
from ddfs_node.protocols import Protocol
from ddfs_node.runtime.interface import AT_THE_END, EVERY_STEP


class VisibleObservation(Struct, frozen=True):
    """The visible part holds what is checked while messages are still in flight."""

    status: SearchStatus
    step_projection: Hashable


class FinalObservation(Struct, frozen=True, cache_hash=True):
    """The final part holds what is checked if the run ends with the vertex in this state."""

    report: Report | str  # the vertex's result, or the text of the error that reading it gave
    step_projection: Hashable
    final_projection: Hashable


class Observation(Struct, frozen=True):
    """An observation holds all that any property can read of one vertex."""

    visible: VisibleObservation
    final: FinalObservation


def observe(
    cls: type[Protocol], protocol: Protocol, vertex: int, reductions: Reductions
) -> Observation:
    """Return the observation of `protocol`, which is the instance of `cls` at this vertex."""
    report = _report_or_error(protocol, vertex)
    if is_built_in(cls):  # these state no invariants
        return Observation(
            VisibleObservation(status_of(protocol), None), FinalObservation(report, None, None)
        )
    # Reading a user's variable may run the user's code, if the variable is a property.
    return quietly(cls, partial(_observe_users, cls, protocol, report, reductions), vertex)


def project(cls: type[Protocol], protocol: Protocol, names: set[str]) -> Hashable:
    """Return a hashable copy of the named variables of a vertex, or None if it has none of them."""
    if ALL_VARIABLES in names:
        return freeze(cls, protocol)
    variables = vars(protocol)
    selected = {name: variables[name] for name in sorted(names & variables.keys())}
    return freeze(cls, selected) if selected else None


def _report_or_error(protocol: Protocol, vertex: int) -> Report | str:
    try:
        return report_of(protocol)
    except ProtocolError as error:
        if error.kind == "stuck":  # every further try would take as long
            raise ProtocolError(str(error), vertex) from None
        # A malformed report is a fault only if a run ends in this state.
        return str(error)


def _observe_users(
    cls: type[Protocol], protocol: Protocol, report: Report | str, reductions: Reductions
) -> Observation:
    status = status_of(protocol)
    step_projection = project(cls, protocol, reductions.variables_read[EVERY_STEP])
    final_projection = project(cls, protocol, reductions.variables_read[AT_THE_END])
    return Observation(
        VisibleObservation(status, step_projection),
        FinalObservation(report, step_projection, final_projection),
    )
