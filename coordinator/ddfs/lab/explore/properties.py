"""The properties are what the model checker requires of the states of a network.

Some must hold all through a run: the protocol's own `invariant`, and whatever its *goal* demands at
the root's *milestones*, such as that a search is not declared over too early. The others must hold
when no message is left: the vertices' reports meet the goal, and the protocol's `final_invariant`
is true. Each fault is returned as a `Finding`.

The methods take the local state of every vertex that the root can reach, in ascending order of
vertex. A vertex's *position* is its index in that order.
"""

from collections.abc import Sequence

from ddfs.goals.findings import Finding, failure_of
from ddfs.lab.explore.automaton import LocalState, Model
from ddfs.lab.explore.invariants import InvariantChecker
from ddfs.lab.explore.partial_order import Configuration
from ddfs.lab.judge import Judge
from ddfs_node.core.user_code import ProtocolError
from ddfs_node.runtime.interface import AT_THE_END, EVERY_STEP, invariants_of


class Properties:
    """The properties of one protocol, on one graph and from one root."""

    def __init__(self, model: Model, neighbours: Sequence[tuple[int, ...]], root: int) -> None:
        """Gather the properties, and raise `ProtocolError` if the protocol's bounds fail."""
        self._root, self._goal = root, model.goal
        stated = [] if model.built_in else invariants_of(model.protocol)
        checkers = {name: InvariantChecker(model, name) for name in stated}
        self._step_invariant = checkers.get(EVERY_STEP)
        self._final_invariant = checkers.get(AT_THE_END)
        self.judge = Judge(neighbours, [root], model.protocol)
        # The positions at which a change calls for `after_change`. Without an invariant, only the
        # root's milestones can be a fault before the end.
        watched = self.judge.vertices if self._step_invariant else [root]
        self.watched_positions = frozenset([model.positions[vertex] for vertex in watched])

    def after_change(
        self, before: LocalState, after: LocalState, network: Sequence[Configuration]
    ) -> list[Finding]:
        """Return the faults of a network in which one vertex has just changed its local state."""
        findings: list[Finding] = []
        at_root = after.automaton.vertex == self._root
        if at_root and after.visible.milestone != before.visible.milestone:
            milestones = {it.state.automaton.vertex: it.state.visible.milestone for it in network}
            findings += self._goal.milestone_findings(
                self._root, before.visible.milestone, milestones
            )
        if self._step_invariant:
            findings += self._step_invariant.findings([it.state for it in network])
        return findings

    def at_end(self, states: Sequence[LocalState]) -> list[Finding]:
        """Return the faults of a run that ends with the vertices in these local states."""
        reports: dict[int, object] = {}
        for state in states:
            vertex, report = state.automaton.vertex, state.final.report
            if isinstance(report, str):  # the text of an error, in place of a report
                return [failure_of(ProtocolError(report, vertex))]
            reports[vertex] = report
        findings = self.judge.findings(reports, [self._root])
        if self._final_invariant:
            findings += self._final_invariant.findings(states)
        return findings
