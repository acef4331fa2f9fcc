"""This file holds all that the model checker itself knows of depth-first search.

The *source* is the vertex that starts the search. It must stop exactly once, and only when every
vertex has been discovered. That cannot wait for the checks at the end of a run, since later
deliveries may discover the remaining vertices and so hide that the stop came too early.
"""

from collections.abc import Mapping

from msgspec import Struct

from ddfs.lab.judge import Finding
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.protocols import Protocol


class SearchStatus(Struct, frozen=True):
    """A status holds the variables of one vertex that are checked while a run goes on."""

    discovered: bool
    stops: int  # how many times the vertex has declared the search over


def status_of(protocol: Protocol) -> SearchStatus:
    """Read a vertex's status, and raise `ProtocolError` if its `stops` is not a count."""
    if type(protocol.stops) not in (int, bool):
        raise ProtocolError(f"its `stops` is {protocol.stops!r}, which is no number")
    return SearchStatus(bool(protocol.discovered), protocol.stops)


def has_just_stopped(before: SearchStatus, after: SearchStatus) -> bool:
    """Say whether a vertex stopped between these two of its statuses."""
    return after.stops not in (0, before.stops)


def stop_findings(source: int, statuses: Mapping[int, SearchStatus]) -> list[Finding]:
    """Return what is wrong with the source's stopping now, given the status of each vertex."""
    findings = []
    if statuses[source].stops > 1:
        findings.append(Finding("double-stop", "the source {0} stops twice", (source,)))
    for vertex, status in statuses.items():
        if not status.discovered:
            reason = "the source stops before {0} is reached"
            findings.append(Finding("early-stop", reason, (vertex,)))
            break
    return findings
