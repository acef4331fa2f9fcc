"""What the coordinator has observed of one node holding one host, in one term.

A host is a set of vertices, and a term is one loading of it on a node. Nothing that was true of an
earlier node may be assumed of the next, so each term starts with a blank lease. The `Reconciler`
alone changes a lease, and reads from it what to ask next. A lease goes through these stages:

    loading     the assignment is sent in pieces
    loaded      the node has made the vertices, but is *held*: it sends nothing to other hosts
    running     a `Sync` has shown the node that we have its whole journal
    reported    the node has stopped, and all its vertices' reports are here
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ddfs.cluster.control.transfer import Transfer
from ddfs_node.core import requests


class FinalReports(NamedTuple):
    by_vertex: Mapping[int, Any]
    journal_size: int  # the reports show the vertices after exactly this much of the journal


@dataclass(eq=False)
class Lease:
    term: int

    transfer: Transfer = field(default_factory=Transfer)  # of the assignment, then of the reports

    on_trial: bool = False  # the node must answer an empty piece before it is sent any other
    assignment: bytes | None = None  # encoded; kept only while it is being sent
    prepared: int = 0  # the vertices that the node has made and the steps that it has redone
    loaded: bool = False
    broken: bool = False  # the node could not load the assignment, and is asked nothing more

    running: bool = False
    wants_sync: bool = False
    synced_at: int = 0  # the size of our copy of the journal, when the node was last told it
    # Requests that wait for their turn, by class. A newer one replaces an older of its class.
    commands: dict[type, requests.Body] = field(default_factory=dict)

    report_data: bytearray = field(default_factory=bytearray)
    dropped: int = 0  # the node's count of malformed and foreign messages

    @property
    def may_be_at_work(self) -> bool:
        """Whether the node has been sent all that it needs to run the protocol's code."""
        if self.assignment is None:
            return self.loaded
        return self.transfer.asked_bytes == len(self.assignment)
