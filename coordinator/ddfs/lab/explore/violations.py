"""This file turns what a search has found into violations: faults, each with a counterexample.

A *counterexample* is a schedule of deliveries that shows the fault. Most faults show in one state
of the network, where the search left a *witness*, and their counterexample is the shortest path to
a witness. The number of messages sent is no part of a state, since that would multiply the states.
So too many messages are found as a longest path of the state graph, and endless ones as a cycle.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, cycle

from ddfs.goals.findings import Finding
from ddfs.lab.explore.schedules import number_messages
from ddfs.lab.explore.search import Search, Witness
from ddfs.support.text import counted
from ddfs_node.core.frames import Envelope


@dataclass(frozen=True)
class Violation:
    """A violation is a fault of the protocol, with the deliveries after START that show it."""

    finding: Finding
    deliveries: tuple[Envelope, ...]
    shortest: bool = False  # whether no shorter schedule can show a fault of this kind
    fails: bool = False  # whether the protocol's code fails on the last delivery


def endless_finding(message_limit: int) -> Finding:
    """Describe a run that is taken for endless because it sends more messages than the limit."""
    sent = counted(message_limit, "message")
    return Finding("endless", f"over {sent} are sent, with no end in sight")


class ViolationFinder:
    """A finder reads the state graph of a search that has stopped, and whose graph is closed."""

    def __init__(self, search: Search, message_limit: int) -> None:
        self._search = search
        self._graph = search.graph
        self._judge = search.properties.judge
        self._message_limit = message_limit  # a run that sends more is taken for endless
        self._counts = search.graph.message_counts()
        # The most messages in any run, or just over the limit if there is no maximum.
        if self._counts.on_or_after_cycle:
            self.most_messages = message_limit + 1
        else:
            self.most_messages = search.sent_at_start + max(self._counts.most_sent)

    def violations(self, *, complete: bool) -> list[Violation]:
        """Return one violation of each kind that was found, the shortest first, then the gravest.

        `complete` says whether the graph has every path, so that its shortest are truly shortest.
        """
        excesses = self._from_cycle() if self._counts.on_or_after_cycle else self._from_long_paths()
        by_kind = {it.finding.kind: it for it in chain(excesses, self._from_witnesses(complete))}
        return sorted(by_kind.values(), key=lambda it: (len(it.deliveries), it.finding.rank))

    def _exceeded_bound(self) -> int | None:
        """Return the protocol's own bound on messages, if a run exceeds it within our limit."""
        bound = self._judge.message_bound
        if bound is not None and bound < min(self.most_messages, self._message_limit):
            return bound
        return None

    def _from_cycle(self) -> Iterator[Violation]:
        """Yield a run that goes round a cycle once, and one that goes on until past the bound."""
        loop = self._graph.find_cycle(self._counts.on_or_after_cycle)
        lead_in = self._graph.fewest_deliveries().path_to(loop.state)
        repeated = counted(len(loop.path), "delivery", "deliveries")
        finding = Finding("endless", f"the last {repeated} can repeat for ever")
        yield Violation(finding, self._deliveries(lead_in + loop.path))
        bound = self._exceeded_bound()
        if bound is not None:
            (finding,) = self._judge.too_many(int(bound) + 1)
            for_ever = chain(lead_in, cycle(loop.path))
            yield Violation(finding, self._deliveries(for_ever, most_sent=bound))

    def _from_long_paths(self) -> Iterator[Violation]:
        """Yield runs that send more than our limit, or more than the protocol's own bound."""
        if self.most_messages > self._message_limit:
            state = self._first_state_beyond(self._message_limit)
            path = self._graph.path_sending_most(self._counts, state)
            yield Violation(endless_finding(self._message_limit), self._deliveries(path))
        bound = self._exceeded_bound()
        if bound is not None:
            state = self._first_state_beyond(bound)
            sent = self._search.sent_at_start + self._counts.most_sent[state]
            (finding,) = self._judge.too_many(sent)
            path = self._graph.path_sending_most(self._counts, state)
            yield Violation(finding, self._deliveries(path))

    def _first_state_beyond(self, messages: int) -> int:
        """Return the first state that a run can reach with more than so many messages sent."""
        at_start = self._search.sent_at_start
        most_sent = self._counts.most_sent
        return next(state for state, sent in enumerate(most_sent) if at_start + sent > messages)

    def _from_witnesses(self, complete: bool) -> Iterator[Violation]:
        """Yield, for each kind of fault that has witnesses, the shortest run to one of them."""
        search = self._search
        if not search.witnesses:
            return
        fewest_deliveries = self._graph.fewest_deliveries()
        # A run that has ended has delivered all that it sent, even the messages that the search
        # dropped as having no effect. So among such runs the shortest is that which sends least.
        fewest_sends = self._graph.fewest_sends()

        def length(witness: Witness) -> int:
            if witness.ends_run:
                return search.sent_at_start + fewest_sends.cost[witness.state]
            return fewest_deliveries.cost[witness.state] + len(witness.path)

        shortest_first = sorted(search.witnesses, key=length)
        # A later entry replaces an earlier, so going backwards leaves the shortest of each kind.
        by_kind = {witness.finding.kind: witness for witness in reversed(shortest_first)}
        for witness in by_kind.values():
            paths = fewest_sends if witness.ends_run else fewest_deliveries
            path = [*paths.path_to(witness.state), *witness.path]
            deliveries = self._deliveries(path, ends_run=witness.ends_run)
            shortest = complete or len(deliveries) < 2
            yield Violation(witness.finding, deliveries, shortest, witness.fails)

    def _deliveries(
        self, path: Iterable[int], *, ends_run: bool = False, most_sent: int | None = None
    ) -> tuple[Envelope, ...]:
        """Turn a path of input ids into deliveries, numbered on each link as a real run's are.

        With `ends_run` the messages still in flight follow. With `most_sent` the path is cut off
        once more messages than that have been sent.
        """
        search = self._search
        inputs = (search.inputs.by_id[input_id] for input_id in path)
        return number_messages(
            search.model.protocol,
            search.neighbours,
            search.start.receiver,
            inputs,
            ends_run=ends_run,
            most_sent=most_sent,
        )
