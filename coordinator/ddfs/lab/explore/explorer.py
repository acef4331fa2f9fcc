"""The explorer tries a protocol under every order of delivery on one graph, and reports its faults.

This file sets the limits of the search, starts it again when needed, and gathers its result. The
search leaves out orders that cannot differ from others. Those *reductions* rest on assumptions
about the protocol, and when one proves false the search starts again without it. The package's
`__init__.py` says why each reduction is sound, and has a glossary.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field

from ddfs.goals.findings import failure_of
from ddfs.goals.scope import component_of
from ddfs.graph.lists import adjacency
from ddfs.lab.explore.automaton import Model
from ddfs.lab.explore.budget import WorkLimitError
from ddfs.lab.explore.properties import Properties
from ddfs.lab.explore.reductions import ReductionRefutedError, Reductions
from ddfs.lab.explore.schedules import oldest_first
from ddfs.lab.explore.search import Progress, Search
from ddfs.lab.explore.violations import Violation, ViolationFinder, endless_finding
from ddfs.runs.plan import Plan, message_limit
from ddfs.support.gc_pause import no_collection
from ddfs_node.core.user_code import GUARDED_KINDS, ProtocolError

# A user's protocol that needs more states than this is tested for ending at all, before the full
# search spends minutes on it.
_FIRST_TRY = 20_000


@dataclass
class Exploration:
    """An exploration is the result for one graph. It proves the protocol right only if complete."""

    vertices: int  # those of the root's component, which is all that one search covers
    states: int = 1
    depth: int = 0  # every schedule of up to this many deliveries was tried
    complete: bool = False
    halted: bool = False  # by a fault after which there is no use in going on
    most_messages: int = 0  # in any one run
    violations: list[Violation] = field(default_factory=list)  # one of a kind, the shortest first
    order_matters: bool = False  # whether the protocol depends on the order within dicts or sets


def default_state_limit(size: int) -> int:
    """Return the limit on states for a graph whose vertices and edges number `size` in all.

    A state takes more memory on a larger graph, so such a graph gets fewer.
    """
    return max(min(2_500_000, 75_000_000 // size), 1)


def explore(
    plan: Plan, state_limit: int | None = None, progress: Progress = None, *, reduce: bool = True
) -> Exploration:
    """Explore the plan's graph, protocol and root. `progress` is told the number of states."""
    neighbours = adjacency(plan.graph)
    component = component_of(neighbours, plan.root)
    positions = {vertex: position for position, vertex in enumerate(component)}
    model = Model(plan.protocol.cls, positions, Reductions(enabled=reduce))
    return explore_with(model, neighbours, plan.root, state_limit, progress)


def explore_with(
    model: Model,
    neighbours: Sequence[tuple[int, ...]],
    root: int,
    state_limit: int | None = None,
    progress: Progress = None,
) -> Exploration:
    """Explore a graph with a model, which may already know the protocol from other graphs."""
    edges = sum(map(len, neighbours)) // 2
    size = len(neighbours) + edges
    usual_limit = default_state_limit(size)
    state_limit = state_limit or usual_limit
    explorer = _Explorer(model, neighbours, root, message_limit(size), progress)
    if not model.built_in:
        result = explorer.search(min(state_limit, _FIRST_TRY), work=2 * _FIRST_TRY)
        if result.complete or result.halted:
            return result
        if endless := explorer.endless_run():
            if all(violation.finding.kind != "endless" for violation in result.violations):
                result.violations.append(endless)
            result.violations.sort(key=lambda it: it.finding.kind == "endless")  # it goes last
            result.halted = True
            result.most_messages = explorer.message_limit + 1
            return result
    return explorer.search(state_limit, work=max(state_limit, usual_limit))


@dataclass
class _Explorer:
    """An explorer runs searches of one graph from one root."""

    model: Model
    neighbours: Sequence[tuple[int, ...]]
    root: int
    message_limit: int  # a run that sends more is taken for endless
    progress: Progress

    def search(self, state_limit: int, work: int) -> Exploration:
        """Search within these limits, as often as it takes until no reduction is refuted."""
        while True:
            self.model.budget.allow(work)
            try:
                with no_collection():  # the cycle collector would go through all states many times
                    return self._search_once(state_limit)
            except ReductionRefutedError:
                self.model.forget()

    def endless_run(self) -> Violation | None:
        """Try one run that delivers the oldest message first, and return it if it does not end."""
        limit = self.message_limit
        try:
            deliveries = oldest_first(self.model.protocol, self.neighbours, self.root, limit)
        except ProtocolError:
            return None  # the full search will come to this fault too
        return Violation(endless_finding(limit), deliveries) if deliveries else None

    def _search_once(self, state_limit: int) -> Exploration:
        try:
            properties = Properties(self.model, self.neighbours, self.root)
        except ProtocolError as error:
            return self._failure_before_delivery(error, depth=0)
        search = Search(self.model, properties, self.neighbours, self.root)
        try:
            # A search that runs out of work is incomplete, but the faults that it found are real.
            with contextlib.suppress(WorkLimitError):
                search.run(state_limit, self.message_limit, self.progress)
            return self._result_of(search)
        except ProtocolError as error:
            return self._failure_before_delivery(error, search.depth)

    def _failure_before_delivery(self, error: ProtocolError, depth: int) -> Exploration:
        """Return the result for a protocol that fails at once, or in no repeatable way."""
        halted = error.kind in GUARDED_KINDS
        return Exploration(
            vertices=len(component_of(self.neighbours, self.root)),
            depth=depth,
            complete=not halted,
            halted=halted,
            violations=[Violation(failure_of(error), (), shortest=True, fails=True)],
        )

    def _result_of(self, search: Search) -> Exploration:
        # The guarded kinds of fault are those of code that hangs, or that cannot be replayed.
        guard_tripped = any(witness.finding.kind in GUARDED_KINDS for witness in search.witnesses)
        halted = search.too_deep or self.model.halted or guard_tripped
        result = Exploration(
            vertices=len(search.properties.judge.vertices),
            depth=search.depth,
            complete=search.complete and not halted,
            halted=halted,
            order_matters=not self.model.reductions.merge_states,
        )
        if not search.states:  # the work ran out before the initial state was made
            return result
        result.states = len(search.states)
        search.graph.close(result.states)
        finder = ViolationFinder(search, self.message_limit)
        result.most_messages = finder.most_messages
        result.violations = finder.violations(complete=result.complete)
        if result.complete:
            result.depth = result.most_messages
        return result
