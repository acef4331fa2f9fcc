"""An automaton records the states that one vertex can be in, and what each input does to them.

An *input* is a message or START, known by its id. A *history* is a sequence of inputs. A *local
state* is the values of a vertex's variables, if they are all plain data that `freeze.py` can read
whole. Otherwise nothing shows that two histories end alike, so each has a local state of its own.

A *transition* is what one input does to one local state. The model checker meets the same
transition in very many states of the network, so each is learnt once, by running the protocol's
code, and looked up from then on.

Two reductions are assumed at first, and checked against the transitions as they are learnt. If a
transition contradicts one, `ReductionRefutedError` is raised and the search starts again without.

- *State merging*: states that differ only in the order within dicts and sets are one. For each
  order that arises the state keeps a history that leads to it. Every transition is run from every
  history, and all must agree.
- *Dead messages*: a message that has no effect now will have none later, and can be dropped. Such
  a message is tried on every state that is found to follow.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

from msgspec import Struct

from ddfs.goals import goal_of
from ddfs.lab.explore.budget import Budget, WorkLimitError
from ddfs.lab.explore.freeze import freeze, freeze_built_in
from ddfs.lab.explore.inputs import InputTable
from ddfs.lab.explore.observation import Observation, observe
from ddfs.lab.explore.reductions import ReductionRefutedError, Reductions
from ddfs.lab.explore.vertex_runner import InputHistory, VertexRunner
from ddfs_node.core.user_code import GUARDED_KINDS, ProtocolError, is_built_in
from ddfs_node.protocols import Protocol, Send


class LocalState:
    """A local state of one vertex. Equal states are one object, so `is` compares them."""

    __slots__ = ("automaton", "configurations", "dead", "final", "histories", "outcomes", "visible")

    def __init__(
        self, automaton: "Automaton", observation: Observation, history: InputHistory
    ) -> None:
        self.automaton = automaton
        self.visible = observation.visible  # what properties read of it during a run
        self.final = observation.final  # and what they read at the end
        self.histories = [history]  # one for each order within its dicts and sets
        self.outcomes: dict[int, Outcome] = {}  # by input id, for the inputs tried so far
        self.dead: set[int] = set()  # the ids of the inputs that are dead from here on
        # For `partial_order.py`: by the ids of the messages in flight to this vertex, the one
        # object that stands for this state with that inbox
        self.configurations: dict[tuple[int, ...], Any] = {}


class Transition(Struct):
    """A transition leads to a local state, and sends messages."""

    target: LocalState
    sent: tuple[int, ...]  # input ids, sorted, since links keep no order


# An input leads to a transition, or makes the protocol's code fail.
Outcome: TypeAlias = Transition | ProtocolError


class _MergeCheck(Struct):
    """This input has yet to be run from this history, to show that it fares as from the first."""

    state: LocalState
    history: InputHistory
    input_id: int


class Model:
    """A model holds all that has been learnt of one protocol: an automaton for each vertex.

    `positions` gives each vertex's index in a state of the whole network. Graphs with the same
    positions may share a model, since a vertex with the same neighbours acts alike in all.
    """

    def __init__(
        self,
        protocol: type[Protocol],
        positions: Mapping[int, int] | Sequence[int],
        reductions: Reductions,
    ) -> None:
        self.protocol = protocol
        self.goal = goal_of(protocol)
        self.positions = positions
        self.reductions = reductions
        # A built-in protocol is trusted to be deterministic, and to ignore the order of its dicts.
        self.built_in = is_built_in(protocol)
        self.budget = Budget()
        self.forget()

    def forget(self) -> None:
        """Discard all that was learnt, except which reductions were refuted."""
        self.inputs = InputTable(built_in=self.built_in)
        self._automata: dict[tuple[int, tuple[int, ...]], Automaton] = {}
        self.budget.spent = 0.0
        # Set after a fault such as an endless loop in the protocol's code. No more of that code is
        # run, since each further try might take seconds.
        self.halted = False

    def automaton(self, vertex: int, neighbours: tuple[int, ...]) -> "Automaton":
        """Return the automaton of a vertex with these neighbours, which is made on first use."""
        if (vertex, neighbours) not in self._automata:
            self._automata[vertex, neighbours] = Automaton(self, vertex, neighbours)
        return self._automata[vertex, neighbours]


class Automaton:
    """An automaton learns the local states and transitions of one vertex, as they are asked for."""

    def __init__(self, model: Model, vertex: int, neighbours: tuple[int, ...]) -> None:
        self.model = model
        self.vertex = vertex
        self._runner = VertexRunner(model.protocol, vertex, neighbours, model.budget)
        # An exact key tells the orders within dicts and sets apart, and a merged key does not.
        self._by_exact_key: dict[Hashable, LocalState] = {}
        self._by_merged_key: dict[Hashable, LocalState] = {}
        self._merge_checks: list[_MergeCheck] = []
        self.initial = self._current_state(InputHistory(), sends=())

    def outcome(self, state: LocalState, input_id: int) -> Outcome | None:
        """Return what an input does to a state, or None if that is unknown and the model halted."""
        if input_id in state.outcomes:
            return state.outcomes[input_id]
        if self.model.halted:
            return None
        try:
            return self._learn(state, input_id)
        except WorkLimitError:
            self.model.forget()  # a reduction that is only half checked must not be used
            raise

    def is_dead(self, state: LocalState, input_id: int) -> bool:
        """Say whether an input has no effect in this state, nor in any that is known to follow."""
        if input_id in state.dead:
            return True
        if not _has_no_effect(self.outcome(state, input_id), state):
            return False
        model = self.model
        if not model.reductions.enabled:
            return False
        if model.inputs.by_id[input_id].kind in model.reductions.never_dead_kinds:
            return False
        try:
            self._mark_dead(state, {input_id})
        except WorkLimitError:
            model.forget()  # a reduction that is only half checked must not be used
            raise
        return True

    def instance(self, state: LocalState) -> Protocol:
        """Return a new instance of the protocol that is in this state."""
        return self._runner.replay(state.histories[0])

    def _learn(self, state: LocalState, input_id: int) -> Outcome:
        """Run an input on a state for the first time, and check both reductions against it."""
        outcome = state.outcomes[input_id] = self._run(state.histories[0], input_id)
        if isinstance(outcome, ProtocolError) and outcome.kind in GUARDED_KINDS:
            # The code hangs or cannot be replayed, so trying the other histories is no option.
            if len(state.histories) > 1:
                # The network may have reached this state by one of them, which may not fail.
                raise self._refute_merging()
            self.model.halted = True
            return outcome
        self._queue_merge_checks(state, input_id)
        while self._merge_checks:
            self._check_merge(self._merge_checks.pop())
        if type(outcome) is Transition and outcome.target is not state:
            self._mark_dead(outcome.target, state.dead)
        return outcome

    def _mark_dead(self, first: LocalState, input_ids: set[int]) -> None:
        """Check and record that these inputs are dead in a state and all its known successors."""
        waiting = [(first, input_ids)]
        while waiting:
            state, inherited = waiting.pop()
            newly_dead = inherited - state.dead
            if not newly_dead:
                continue
            state.dead |= newly_dead
            for input_id in newly_dead:
                self._check_no_effect(state, input_id)
            for outcome in state.outcomes.values():
                if type(outcome) is Transition:
                    waiting.append((outcome.target, newly_dead))
        while self._merge_checks and not self.model.halted:
            self._check_merge(self._merge_checks.pop())

    def _check_no_effect(self, state: LocalState, input_id: int) -> None:
        """Raise `ReductionRefutedError` if an input that was taken for dead affects this state."""
        model = self.model
        if input_id not in state.outcomes:
            if model.halted:
                return
            state.outcomes[input_id] = self._run(state.histories[0], input_id)
            self._queue_merge_checks(state, input_id)
        if not _has_no_effect(state.outcomes[input_id], state):
            model.reductions.never_dead_kinds.add(model.inputs.by_id[input_id].kind)
            raise ReductionRefutedError

    def _queue_merge_checks(self, state: LocalState, input_id: int) -> None:
        """Note that an input, just run from a state's first history, is due from the others."""
        for history in state.histories[1:]:
            self._merge_checks.append(_MergeCheck(state, history, input_id))

    def _check_merge(self, check: _MergeCheck) -> None:
        """Raise `ReductionRefutedError` if two histories of one state differ on an input."""
        actual = self._run(check.history, check.input_id)
        expected = check.state.outcomes[check.input_id]
        if isinstance(actual, ProtocolError) and isinstance(expected, ProtocolError):
            agree = actual.kind == expected.kind
        else:
            agree = actual == expected
        if not agree:
            raise self._refute_merging()

    def _refute_merging(self) -> ReductionRefutedError:
        """Turn state merging off, and return the error that restarts the search."""
        self.model.reductions.merge_states = False
        return ReductionRefutedError()

    def _run(self, history: InputHistory, input_id: int) -> Outcome:
        """Run the protocol's code on one input, from the state that this history leads to."""
        inputs = self.model.inputs
        given = inputs.by_id[input_id]
        self.model.budget.spend(1)
        try:
            sends = self._runner.deliver(history, given)
            target = self._current_state(InputHistory(history, given, history.length + 1), sends)
        except ProtocolError as error:
            return error
        sent = []
        for receiver, message in sends:
            sent.append(inputs.id_of(self.vertex, receiver, message))
        sent.sort()
        return Transition(target, tuple(sent))

    def _current_state(self, history: InputHistory, sends: Sequence[Send]) -> LocalState:
        """Return the state that the runner has just reached by this history, with these sends."""
        model, protocol = self.model, self._runner.protocol
        if model.built_in:
            exact_key = freeze_built_in(protocol)
        else:
            frozen = freeze(model.protocol, protocol)
            self._runner.check_determinism(history, frozen, sends)
            exact_key = history if frozen is None else frozen
        state = self._by_exact_key.get(exact_key)
        if state is None:
            state = self._add_or_merge(protocol, exact_key, history)
            self._by_exact_key[exact_key] = state
            self._runner.reuse_for(history)  # a new state is about to be tried with inputs
        return state

    def _add_or_merge(self, protocol: Protocol, key: Hashable, history: InputHistory) -> LocalState:
        """Return the state for an exact key that is new: a new state, or one to merge it with."""
        model = self.model
        may_merge = model.reductions.merge_states and not model.built_in and key is not history
        merged_key = freeze(model.protocol, protocol, ordered=False) if may_merge else None
        observation = observe(model.goal, protocol, self.vertex, model.reductions)
        if merged_key is None:
            return LocalState(self, observation, history)
        state = self._by_merged_key.get(merged_key)
        if state is None:
            state = self._by_merged_key[merged_key] = LocalState(self, observation, history)
            return state
        if observation.visible != state.visible or observation.final != state.final:
            raise self._refute_merging()
        state.histories.append(history)
        for input_id in state.outcomes:
            self._merge_checks.append(_MergeCheck(state, history, input_id))
        return state


def _has_no_effect(outcome: Outcome | None, state: LocalState) -> bool:
    """Say whether this outcome leaves a vertex in the same state, with nothing sent."""
    return type(outcome) is Transition and outcome.target is state and not outcome.sent
