"""Partial-order reduction decides which deliveries at one vertex the model checker may put off.

A *configuration* is a vertex's local state with its *inbox*, the ids of the messages in flight to
it. A delivery is *invisible* if it sends nothing, and changes nothing that a property reads before
the run ends. No other vertex can tell when an invisible delivery happened, so it need not be
interleaved with theirs. It is put off until its receiver's next visible delivery, or until the end.

So the search moves by *macro-steps*: any number of invisible deliveries at one vertex, and then a
visible one. Of two macro-steps that send the same messages, the longer is left out if one more
invisible delivery leads from the shorter's target to its own, since that delivery can still be
made later.

To *expand* a configuration is to work out all that it can do next. That depends on no other
vertex, so it is done once, and reused in every state of the network that has the configuration.
"""

from typing import TypeAlias

from msgspec import Struct

from ddfs.lab.explore.automaton import LocalState, Model, Transition
from ddfs.lab.explore.inputs import InputPath
from ddfs.lab.explore.observation import FinalObservation
from ddfs_node.core.user_code import ProtocolError

# For each message sent, the receiver's position in a state of the network, and the input's id.
# The pairs are bare because the search's inner loop unpacks them, and expanding hashes them.
Sends: TypeAlias = tuple[tuple[int, int], ...]

# What a macro-step does, apart from its path: its target and its sends.
_Effect: TypeAlias = tuple["Configuration", Sends]

# Rough costs, beside one run of the protocol's code. When the model's budget of such units is used
# up, `spend` raises an error, and the search ends as incomplete.
_INBOX_ENTRIES_PER_UNIT_OF_WORK = 50
_PATHS_PER_UNIT_OF_WORK = 10


class MacroStep(Struct):
    """A macro-step makes some invisible deliveries at one vertex, and then a visible one."""

    target: "Configuration"
    sends: Sends
    path: InputPath


class Failure(Struct):
    """The protocol's code fails on the last delivery of this path, after invisible ones."""

    error: ProtocolError
    path: InputPath


class Ending(Struct):
    """The invisible deliveries of this path empty the inbox, and leave the vertex in this state."""

    state: LocalState
    path: InputPath


class Expansion(Struct):
    """An expansion lists all that a configuration can do next."""

    macro_steps: tuple[MacroStep, ...]
    failures: tuple[Failure, ...]  # the shortest of each kind
    endings: dict[FinalObservation, Ending]  # one for each result that the final checks can see


class Configuration:
    """A vertex's local state and inbox. `configuration_of` makes equal ones a single object."""

    __slots__ = ("after_arrival", "expansion", "inbox", "invisible", "state")

    def __init__(self, state: LocalState, inbox: tuple[int, ...]) -> None:
        self.state = state
        # Sorted, and without dead messages: those that have no effect in this state, nor in any
        # that `automaton.py` has found to follow it.
        self.inbox = inbox
        # These keep the results of `with_message`, `_invisible_deliveries` and `expand`.
        self.after_arrival: dict[int, Configuration] = {}
        self.invisible: dict[int, Configuration] | None = None
        self.expansion: Expansion | None = None


def configuration_of(state: LocalState, inbox: tuple[int, ...]) -> Configuration:
    """Return the one configuration with this state and sorted inbox, less its dead messages."""
    found: Configuration | None = state.configurations.get(inbox)
    if found is None:
        automaton = state.automaton
        automaton.model.budget.spend(1 + len(inbox) / _INBOX_ENTRIES_PER_UNIT_OF_WORK)
        # As a side effect, this learns the outcome of each of the inputs in this state.
        alive = tuple([input_id for input_id in inbox if not automaton.is_dead(state, input_id)])
        found = state.configurations.get(alive) or Configuration(state, alive)
        state.configurations[inbox] = state.configurations[alive] = found
    return found


def with_message(before: Configuration, input_id: int) -> Configuration:
    """Return the configuration that has one more message in flight to it.

    The search's inner loop looks in `after_arrival` itself, and calls this only on a miss.
    """
    inbox = tuple(sorted((*before.inbox, input_id)))
    after = before.after_arrival[input_id] = configuration_of(before.state, inbox)
    return after


def expand(first: Configuration) -> Expansion:
    """Expand a configuration, and before it all those that its invisible deliveries lead to."""
    waiting = [first]  # not recursion, since an inbox can be deeper than Python's stack
    while first.expansion is None:
        here = waiting[-1]
        if here.expansion is not None:
            waiting.pop()
            continue
        successors = _invisible_deliveries(here).values()
        unexpanded = [successor for successor in successors if successor.expansion is None]
        if unexpanded:
            waiting += unexpanded
        else:
            here.expansion = _expansion_of(here)
    return first.expansion


def _after_delivery(here: Configuration, input_id: int, transition: Transition) -> Configuration:
    at = here.inbox.index(input_id)
    return configuration_of(transition.target, here.inbox[:at] + here.inbox[at + 1 :])


def _invisible_deliveries(here: Configuration) -> dict[int, Configuration]:
    """Return, by input id, the configuration that each invisible delivery leads to."""
    if here.invisible is not None:
        return here.invisible
    state = here.state
    found = {}
    if state.automaton.model.reductions.enabled:
        for input_id in dict.fromkeys(here.inbox):  # equal messages need only one try
            outcome = state.outcomes.get(input_id)
            if type(outcome) is not Transition or outcome.sent:
                continue
            if outcome.target.visible == state.visible:
                found[input_id] = _after_delivery(here, input_id, outcome)
    here.invisible = found
    return found


def _expansion_of(here: Configuration) -> Expansion:
    """Work out an expansion, given those of all that its invisible deliveries lead to."""
    state = here.state
    model = state.automaton.model
    invisible = _invisible_deliveries(here)
    paths: dict[_Effect, InputPath] = {}  # the shortest to each effect
    failures: list[Failure] = []
    endings: dict[FinalObservation, Ending] = {}
    if not here.inbox:
        endings[state.final] = Ending(state, ())
    for input_id in dict.fromkeys(here.inbox):
        # None if the protocol's code has hung, after which nothing is tried and nothing can pass
        outcome = state.outcomes.get(input_id)
        if input_id in invisible:
            _inherit(input_id, invisible[input_id], paths, failures, endings)
        elif type(outcome) is Transition:
            target = _after_delivery(here, input_id, outcome)
            paths[target, _sends_of(outcome, model)] = (input_id,)
        elif isinstance(outcome, ProtocolError):
            failures.append(Failure(outcome, (input_id,)))
    model.budget.spend((len(paths) + len(endings)) / _PATHS_PER_UNIT_OF_WORK)
    return Expansion(_needed_macro_steps(paths), _shortest_of_each_kind(failures), endings)


def _inherit(
    input_id: int,
    successor: Configuration,
    paths: dict[_Effect, InputPath],
    failures: list[Failure],
    endings: dict[FinalObservation, Ending],
) -> None:
    """Add all that `successor` can do, each after the invisible delivery that leads to it."""
    later = successor.expansion
    assert later is not None
    for step in later.macro_steps:
        effect = step.target, step.sends
        known = paths.get(effect)
        if known is None or len(step.path) + 1 < len(known):
            paths[effect] = (input_id, *step.path)
    for failure in later.failures:
        failures.append(Failure(failure.error, (input_id, *failure.path)))
    for observation, ending in later.endings.items():
        if observation not in endings:
            endings[observation] = Ending(ending.state, (input_id, *ending.path))


def _sends_of(transition: Transition, model: Model) -> Sends:
    sends = []
    for input_id in transition.sent:
        receiver = model.inputs.by_id[input_id].receiver
        sends.append((model.positions[receiver], input_id))
    return tuple(sends)


def _needed_macro_steps(paths: dict[_Effect, InputPath]) -> tuple[MacroStep, ...]:
    """Make the macro-steps, less those that a shorter one and an invisible delivery can replace.

    A step that is no longer than its replacement is kept, so that counterexamples stay shortest.
    """
    redundant = set()
    if len(paths) > 1:
        for (target, sends), path in paths.items():
            for later in _invisible_deliveries(target).values():
                other_path = paths.get((later, sends))
                if other_path is not None and len(other_path) > len(path):
                    redundant.add((later, sends))
    steps = []
    for effect, path in paths.items():
        if effect not in redundant:
            target, sends = effect
            steps.append(MacroStep(target, sends, path))
    return tuple(steps)


def _shortest_of_each_kind(failures: list[Failure]) -> tuple[Failure, ...]:
    if not failures:
        return ()
    longest_first = sorted(failures, key=lambda failure: len(failure.path), reverse=True)
    by_kind = {failure.error.kind: failure for failure in longest_first}  # the last one stays
    return tuple(by_kind.values())
