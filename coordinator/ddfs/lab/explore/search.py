"""The search visits every state that a network can reach, breadth first, and checks each one.

A *global state* is a tuple with a *configuration* for each vertex: its variables, and the messages
in flight to it. A vertex's *position* is its index in that tuple. The search moves by
*macro-steps*, each of which makes a few deliveries at one vertex, of which only the last can be
noticed elsewhere. Deliveries that no macro-step needed are made at the end of a run.

The search leaves behind the graph of the states, and a *witness* for each fault that it met. Short
counterexamples are worked out from those afterwards, when all paths are known.
"""

from collections.abc import Callable, Sequence
from itertools import chain, product
from typing import TypeAlias

from msgspec import Struct

from ddfs.goals.findings import Finding, failure_of
from ddfs.lab.explore.automaton import LocalState, Model, Transition
from ddfs.lab.explore.inputs import Input, InputPath
from ddfs.lab.explore.observation import FinalObservation
from ddfs.lab.explore.partial_order import (
    Configuration,
    Failure,
    configuration_of,
    expand,
    with_message,
)
from ddfs.lab.explore.properties import Properties
from ddfs.lab.explore.state_graph import StateGraph
from ddfs_node.core.fields import NOBODY
from ddfs_node.core.frames import start_message
from ddfs_node.core.user_code import GUARDED_KINDS

GlobalState: TypeAlias = tuple[Configuration, ...]
Progress: TypeAlias = Callable[[int], None] | None  # is told the number of states found so far

_STATES_BETWEEN_PROGRESS_CALLS = 16_384
_WORK_PER_EXTRA_ENDING = 0.1


class Witness(Struct):
    """A fault shows when the deliveries of `path` are made from the global state of this number."""

    finding: Finding
    state: int
    path: InputPath
    ends_run: bool = False  # whether the fault is in the result, when no message is left
    fails: bool = False  # whether the protocol's code fails on the last delivery


class Search:
    """A search covers one graph from one root. Its attributes hold what it has found so far."""

    def __init__(
        self, model: Model, properties: Properties, neighbours: Sequence[tuple[int, ...]], root: int
    ) -> None:
        self.model = model
        self.properties = properties
        self.neighbours = neighbours
        self.inputs = model.inputs  # kept here, since a model that runs out of work forgets them
        self.start = Input(NOBODY, root, start_message(0))
        self.sent_at_start = 0  # the messages that the root sends on START
        self.states: list[GlobalState] = []  # by number; also the queue of the search
        self.graph = StateGraph()
        self.witnesses: list[Witness] = []
        self.depth = 0  # every sequence of up to this many macro-steps has been tried
        self.complete = False  # whether every reachable state was visited
        self.too_deep = False  # whether the search stopped at the limit on depth
        self._numbers: dict[GlobalState, int] = {}
        self._final_findings: dict[tuple[FinalObservation, ...], list[Finding]] = {}

    def run(self, state_limit: int, depth_limit: int, progress: Progress) -> None:
        """Search until no state is left, a limit is reached, or a fault makes it useless to go on.

        Raises `ProtocolError` if the protocol fails before any delivery, `WorkLimitError` if the
        model's budget runs out, and `ReductionRefutedError` if the search must start again.
        """
        self._add_initial_state()
        states = self.states
        next_layer = 1  # the number of the first state that lies one macro-step deeper
        for number, state in enumerate(states):  # the list grows meanwhile
            if number == next_layer:
                next_layer = len(states)
                self.depth += 1
                if self.depth > depth_limit:
                    self.too_deep = True
                    return
            if progress and number % _STATES_BETWEEN_PROGRESS_CALLS == 0:
                progress(len(states))
            if not self._visit(number, state, state_limit):
                return
        self.complete = True

    def _add_initial_state(self) -> None:
        """Add state 0, in which the root has been given START and nothing has been delivered."""
        model = self.model
        local_states = [
            model.automaton(vertex, self.neighbours[vertex]).initial
            for vertex in self.properties.judge.vertices
        ]
        root_position = model.positions[self.start.receiver]
        unstarted = local_states[root_position]
        started = unstarted.automaton.outcome(unstarted, model.inputs.id_of(*self.start))
        if not isinstance(started, Transition):
            assert started is not None
            raise started
        local_states[root_position] = started.target
        self.sent_at_start = len(started.sent)
        network = [configuration_of(local_state, ()) for local_state in local_states]
        for input_id in started.sent:
            position = model.positions[model.inputs.by_id[input_id].receiver]
            network[position] = with_message(network[position], input_id)
        self.states.append(tuple(network))
        self._numbers[tuple(network)] = 0
        self._check_change(0, (), unstarted, started.target, network)

    def _visit(self, number: int, state: GlobalState, state_limit: int) -> bool:
        """Take every macro-step from a state, and return whether the search may go on.

        This is the model checker's inner loop, so it makes no call on its usual path: it reads the
        caches of `expand` and `with_message` itself, and appends to the graph's arrays.
        """
        states, graph, numbers = self.states, self.graph, self._numbers
        targets, steps, watched = graph.targets, graph.steps, self.properties.watched_positions
        run_can_end = True
        for position, here in enumerate(state):
            if not here.inbox:
                continue
            expansion = here.expansion or expand(here)
            if not expansion.endings:
                run_can_end = False
            if expansion.failures and not self._note_failures(number, expansion.failures):
                return False
            for step in expansion.macro_steps:
                network = list(state)
                network[position] = step.target
                for to, sent in step.sends:
                    receiver = network[to]
                    network[to] = receiver.after_arrival.get(sent) or with_message(receiver, sent)
                successor, unused_number = tuple(network), len(states)
                successor_number = numbers.setdefault(successor, unused_number)
                if successor_number == unused_number:
                    if unused_number >= state_limit:
                        return False
                    states.append(successor)
                targets.append(successor_number)
                steps.append(step)
                if position in watched:
                    before, after = here.state, step.target.state
                    if after.visible != before.visible:
                        self._check_change(number, step.path, before, after, network)
        graph.first_edge.append(len(targets))
        if run_can_end and not self.model.halted:
            self._check_endings(number, state)
        return True

    def _note_failures(self, number: int, failures: Sequence[Failure]) -> bool:
        """Record where the protocol's code fails, and return whether the search may go on."""
        for failure in failures:
            finding = failure_of(failure.error)
            self.witnesses.append(Witness(finding, number, failure.path, fails=True))
            if failure.error.kind in GUARDED_KINDS:  # the code hangs, or cannot be replayed
                return False
        return True

    def _check_change(
        self,
        number: int,
        path: InputPath,
        before: LocalState,
        after: LocalState,
        network: Sequence[Configuration],
    ) -> None:
        """Check the network that `path` leads to, where one vertex has visibly changed."""
        for finding in self.properties.after_change(before, after, network):
            self.witnesses.append(Witness(finding, number, path))

    def _check_endings(self, number: int, state: GlobalState) -> None:
        """Check each way in which the run can end from this state, with nothing more sent.

        The vertices empty their inboxes independently, so every combination of their endings can
        happen.
        """
        choices = [(here.expansion or expand(here)).endings for here in state]
        for index, observations in enumerate(product(*choices)):
            if index > 0:  # the combinations can be exponentially many
                self.model.budget.spend(_WORK_PER_EXTRA_ENDING)
            findings = self._final_findings.get(observations)
            if findings == []:  # already checked, and right
                continue
            endings = [choice[it] for choice, it in zip(choices, observations, strict=True)]
            if findings is None:
                findings = self.properties.at_end([ending.state for ending in endings])
                self._final_findings[observations] = findings
            path = tuple(chain.from_iterable(ending.path for ending in endings))
            for finding in findings:
                self.witnesses.append(Witness(finding, number, path, ends_run=True))
