"""The states that one vertex can be in, and what each message does to them.

It is learnt by running the protocol, once for each state and message. Two shortcuts are assumed
at first, and proved from the moves as they are learnt. If a move contradicts one, `RefutedError`
is raised, and the exploration begins again without it.

- States that differ only in the order within dicts and sets are one. Each such order that
  arises, a *variant*, is put through every move of its state, and must act as the others do.
- A message that changes nothing now is *dead*, and will change nothing later. It is tried on
  every state that can follow.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from ddfs.lab.explore.freeze import freeze, freeze_built_in
from ddfs_node.core.report import Report, report_of
from ddfs_node.core.user_code import GUARDED_KINDS, ProtocolError, guard_of, is_built_in, quietly
from ddfs_node.core.vertex import Vertex, react
from ddfs_node.protocols import Message, Protocol, Send
from ddfs_node.runtime.interface import AT_THE_END, EVERY_STEP

EVERYTHING = "__dict__"  # among the names that an invariant reads
_MOST_STEPS_RUN_TWICE = 64
_STEPS_A_UNIT = 20  # of work


class RefutedError(Exception):
    """A shortcut does not hold. `Shortcuts` has been corrected."""


class OverworkError(Exception):
    """The vertices' own states are too many."""


@dataclass
class Shortcuts:
    reduce: bool = True
    merge_orders: bool = True
    revived: set[str] = field(default_factory=set)  # kinds of message that are never dead
    # By invariant, the attributes that it has been seen to read
    read: dict[str, set[str]] = field(
        default_factory=lambda: {EVERY_STEP: set(), AT_THE_END: set()}
    )


class Letter(NamedTuple):
    sender: int  # -1 for START
    receiver: int
    message: Message


class Variant(NamedTuple):
    """One way to a state. An object in that state is made by going the way again."""

    before: "Variant | None"
    letter: Letter | None
    steps: int


class Look(NamedTuple):
    """All that the judge and the invariants can see of a state."""

    discovered: bool
    stops: Any
    report: Report | str  # or why there is none
    views: tuple[Hashable, ...]  # by invariant, the values that it reads


class State:
    __slots__ = ("dead", "look", "moves", "outside", "owner", "situations", "variants")

    def __init__(self, owner: "Automaton", look: Look, variant: Variant) -> None:
        self.owner, self.look, self.variants = owner, look, [variant]
        # What can be seen of it before the end. A delivery that changes this is not silent.
        self.outside = look.discovered, look.stops, look.views[0]
        self.moves: dict[int, Move] = {}  # by the letter's code
        self.dead: set[int] = set()
        self.situations: dict[tuple[int, ...], Any] = {}


# The next state and the sorted codes of what is sent. None: not tried, since the search is ending
Move: TypeAlias = tuple[State, tuple[int, ...]] | ProtocolError | None


class Model:
    """What is known of one protocol. Graphs with the same `places` may share it."""

    def __init__(
        self, protocol: type[Protocol], places: Mapping[int, int] | Sequence[int], cuts: Shortcuts
    ) -> None:
        self.protocol, self.places, self.shortcuts = protocol, places, cuts
        self.trusted = is_built_in(protocol)
        self.work_limit = 0.0
        self.forget()

    def forget(self) -> None:
        self.letters: list[Letter] = []
        self.automata: dict[tuple[int, tuple[int, ...]], Automaton] = {}
        self.work = 0.0
        self.halted = False  # by a guard. Each further try might take seconds
        self._codes: dict[Hashable, int] = {}

    def automaton(self, vertex: int, neighbours: tuple[int, ...]) -> "Automaton":
        if (vertex, neighbours) not in self.automata:
            self.automata[vertex, neighbours] = Automaton(self, vertex, neighbours)
        return self.automata[vertex, neighbours]

    def code(self, sender: int, receiver: int, message: Message) -> int:
        key = sender, receiver, message if self.trusted else repr(message)  # True is not 1
        if (code := self._codes.setdefault(key, len(self.letters))) == len(self.letters):
            self.letters.append(Letter(sender, receiver, message))
        return code

    def freeze(self, value: Any, *, ordered: bool = True) -> Any:
        cls = self.protocol
        return quietly(cls, partial(freeze, value, guard_of(cls), ordered=ordered))

    def view(self, protocol: Protocol, names: set[str]) -> Any:
        """These attributes of a vertex."""
        if EVERYTHING in names:
            return self.freeze(protocol)
        variables = vars(protocol)
        read = {name: variables[name] for name in sorted(names & variables.keys())}
        return self.freeze(read) if read else None

    def spend(self, work: float) -> None:
        self.work += work
        if self.work > self.work_limit:
            raise OverworkError


class Automaton:
    def __init__(self, model: Model, vertex: int, neighbours: tuple[int, ...]) -> None:
        self.model, self.vertex, self.neighbours = model, vertex, neighbours
        self._runner = Vertex(model.protocol, vertex, neighbours)
        self._states: dict[Hashable, State] = {}
        self._by_variant: dict[Hashable, State] = {}
        self._unproved: list[tuple[State, Variant, int]] = []
        self._at: Variant | None = Variant(None, None, 0)  # where the runner's protocol is
        self.initial = self._keep(self._at)

    def move(self, state: State, code: int) -> Move:
        if code in state.moves:
            return state.moves[code]
        if self.model.halted:
            return None
        try:
            move = state.moves[code] = self._try(state.variants[0], code)
            if isinstance(move, ProtocolError) and move.kind in GUARDED_KINDS:
                if len(state.variants) > 1:
                    raise self._order_matters()
                self.model.halted = True
                return move
            self._unproved += [(state, variant, code) for variant in state.variants[1:]]
            while self._unproved:
                self._prove(*self._unproved.pop())
            if type(move) is tuple and move[0] is not state:
                self._bury(move[0], state.dead)
        except OverworkError:
            self.model.forget()  # what is half proved must not be used
            raise
        return move

    def is_dead(self, state: State, code: int) -> bool:
        if code in state.dead:
            return True
        model, move = self.model, self.move(state, code)
        if type(move) is not tuple or move[0] is not state or move[1]:
            return False
        if not model.shortcuts.reduce or model.letters[code].message[0] in model.shortcuts.revived:
            return False
        try:
            self._bury(state, {code})
        except OverworkError:
            model.forget()
            raise
        return True

    def build(self, variant: Variant) -> Protocol:
        letters = []
        while variant.before is not None:
            letters.append(variant.letter)
            variant = variant.before
        self.model.spend(len(letters) / _STEPS_A_UNIT)
        return quietly(self.model.protocol, partial(self._replay, letters[::-1]), self.vertex)

    def _replay(self, letters: list[Any]) -> Protocol:
        protocol = self.model.protocol(self.vertex, self.neighbours)
        for sender, _, message in letters:
            if self.model.trusted and sender >= 0:
                protocol.receive(sender, message)
            else:
                quietly(self.model.protocol, partial(react, protocol, sender, message))
        return protocol

    def _bury(self, first: State, codes: set[int]) -> None:
        """Prove these dead in this state and in all that are known to follow it."""
        waiting = [(first, codes)]
        while waiting:
            state, codes = waiting.pop()
            if not (codes := codes - state.dead):
                continue
            state.dead |= codes
            for code in codes:
                if code not in state.moves and not self.model.halted:
                    state.moves[code] = self._try(state.variants[0], code)
                    self._unproved += [(state, variant, code) for variant in state.variants[1:]]
                if state.moves.get(code) not in (None, (state, ())):
                    self.model.shortcuts.revived.add(self.model.letters[code].message[0])
                    raise RefutedError
            waiting += [(it[0], codes) for it in state.moves.values() if type(it) is tuple]
        while self._unproved and not self.model.halted:
            self._prove(*self._unproved.pop())

    def _prove(self, state: State, variant: Variant, code: int) -> None:
        ours, theirs = self._try(variant, code), state.moves[code]
        if isinstance(ours, ProtocolError) and isinstance(theirs, ProtocolError):
            if ours.kind == theirs.kind:
                return
        elif ours == theirs:
            return
        raise self._order_matters()

    def _order_matters(self) -> RefutedError:
        self.model.shortcuts.merge_orders = False
        return RefutedError()

    def _try(self, variant: Variant, code: int) -> tuple[State, tuple[int, ...]] | ProtocolError:
        model, runner = self.model, self._runner
        letter = sender, _, message = model.letters[code]
        model.spend(1)
        after = Variant(variant, letter, variant.steps + 1)
        try:
            if self._at is not variant:
                runner.protocol = self.build(variant)
            self._at = None
            if model.trusted:
                sends = react(runner.protocol, sender, message)[0]
            else:
                sends = [(to, sent) for to, _, sent in runner.step(0.0, sender, 0, message, 0)[6]]
                runner.links.unacknowledged.clear()
            state = self._keep(after, sends)
        except ProtocolError as error:
            return error
        return state, tuple(sorted([model.code(self.vertex, *send) for send in sends]))

    def _keep(self, variant: Variant, sends: Sequence[Send] = ()) -> State:
        """The state that the runner's protocol is in."""
        model, protocol = self.model, self._runner.protocol
        if model.trusted:
            exact = key = freeze_built_in(protocol)
        else:
            exact = key = model.freeze(protocol)
            self._run_twice(variant, exact, sends)
        if exact in self._by_variant:
            return self._by_variant[exact]
        if not model.trusted and model.shortcuts.merge_orders:
            key = model.freeze(protocol, ordered=False)
        look = self._look(protocol)
        if state := self._states.get(key):
            if look != state.look:
                raise self._order_matters()
            state.variants.append(variant)
            self._unproved += [(state, variant, code) for code in state.moves]
        else:
            state = self._states[key] = State(self, look, variant)
        self._by_variant[exact], self._at = state, variant
        return state

    def _run_twice(self, variant: Variant, exact: Hashable, sends: Sequence[Send]) -> None:
        """A net for the sources of chance that the guard does not know."""
        if variant.steps > _MOST_STEPS_RUN_TWICE:
            return
        cls, twin = self.model.protocol, self.build(variant.before or variant)
        method, again = "__init__", []
        if letter := variant.letter:
            method = "start" if letter.sender < 0 else "receive"
            again = quietly(cls, partial(react, twin, letter.sender, letter.message), self.vertex)[
                0
            ]
        if again != list(sends) or self.model.freeze(twin) != exact:
            code = getattr(getattr(cls, method), "__code__", None)
            place = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
            text = f"nondeterministic: `{method}` acts in two ways on the same inputs{place}"
            raise ProtocolError(text, self.vertex)

    def _look(self, protocol: Protocol) -> Look:
        report: Report | str
        try:
            report = report_of(protocol)
        except ProtocolError as error:
            report = str(error)
            if error.kind == "stuck":
                raise ProtocolError(report, self.vertex) from None
        if self.model.trusted:
            return Look(protocol.discovered, protocol.stops, report, (None, None))
        return quietly(self.model.protocol, partial(self._own_look, protocol, report), self.vertex)

    def _own_look(self, protocol: Protocol, report: Report | str) -> Look:
        if type(protocol.stops) not in (int, bool):
            raise ProtocolError(f"its `stops` is {protocol.stops!r}, which is no number")
        views = [self.model.view(protocol, names) for names in self.model.shortcuts.read.values()]
        return Look(bool(protocol.discovered), protocol.stops, report, tuple(views))
