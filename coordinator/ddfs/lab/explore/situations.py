"""A vertex with the messages on their way to it, and the few moves that stand for all of its.

A delivery is *silent* if it sends nothing, and changes nothing that can be seen from outside
before the end. No other vertex can tell when it happened, so it is put off until its receiver
next does something that is not silent, or until the end. Of two moves that send the same, one is
left out if the other can still become it by a silent delivery, and at no greater length.
"""

from collections.abc import Hashable
from typing import NamedTuple, TypeAlias

from ddfs.lab.explore.automaton import State
from ddfs_node.core.user_code import ProtocolError

Path: TypeAlias = tuple[int, ...]  # the codes of letters, in the order of their delivery


class Jump(NamedTuple):
    """Some silent deliveries at one vertex, and then one that is not."""

    target: "Situation"
    sends: tuple[tuple[int, int], ...]  # the receiver's place, and the letter's code
    path: Path


class Situation:
    """Equal ones are one object. `settle` fills in `jumps`, `faults` and `ends`."""

    __slots__ = ("ends", "faults", "inbox", "jumps", "plus", "silent", "state")

    jumps: tuple[Jump, ...]
    faults: tuple[tuple[Path, ProtocolError], ...]  # the shortest way to each kind
    # The states in which it can empty its inbox silently: one for each look that they have
    ends: dict[Hashable, tuple[State, Path]]

    def __init__(self, state: State, inbox: tuple[int, ...]) -> None:
        self.state, self.inbox = state, inbox  # sorted, and without the dead
        self.plus: dict[int, Situation] = {}  # a memo for `with_letter`
        self.silent: list[tuple[int, Situation]] | None = None


def situation(state: State, inbox: tuple[int, ...]) -> Situation:
    found: Situation | None = state.situations.get(inbox)
    if found is None:
        owner = state.owner
        owner.model.spend(1 + len(inbox) / 50)
        alive = tuple([code for code in inbox if not owner.is_dead(state, code)])
        found = state.situations.get(alive) or Situation(state, alive)
        state.situations[inbox] = state.situations[alive] = found
    return found


def with_letter(before: Situation, code: int) -> Situation:
    after = before.plus[code] = situation(before.state, tuple(sorted((*before.inbox, code))))
    return after


def _without(inbox: tuple[int, ...], code: int) -> tuple[int, ...]:
    at = inbox.index(code)
    return inbox[:at] + inbox[at + 1 :]


def _silent(here: Situation) -> list[tuple[int, Situation]]:
    if here.silent is None:
        state, found = here.state, []
        for code in dict.fromkeys(here.inbox) if state.owner.model.shortcuts.reduce else ():
            move = state.moves.get(code)
            if type(move) is tuple and not move[1] and move[0].outside == state.outside:
                found.append((code, situation(move[0], _without(here.inbox, code))))
        here.silent = found
    return here.silent


def settle(first: Situation) -> tuple[Jump, ...]:
    waiting = [first]  # an inbox can be deeper than Python's stack
    while waiting:
        here = waiting[-1]
        if hasattr(here, "jumps"):
            waiting.pop()
        elif later := [it for _, it in _silent(here) if not hasattr(it, "jumps")]:
            waiting += later
        else:
            _settle(waiting.pop())
    return first.jumps


def _settle(here: Situation) -> None:
    state, silent = here.state, dict(_silent(here))
    model = state.owner.model
    ends: dict[Hashable, tuple[State, Path]] = {} if here.inbox else {state.look[2:]: (state, ())}
    paths: dict[tuple[Situation, tuple[tuple[int, int], ...]], Path] = {}
    faults: list[tuple[Path, ProtocolError]] = []
    for code in dict.fromkeys(here.inbox):
        move = state.moves.get(code)
        if after := silent.get(code):
            for target, sends, path in after.jumps:
                known = paths.get((target, sends))
                if known is None or len(path) + 1 < len(known):
                    paths[target, sends] = (code, *path)
            faults += [((code, *path), error) for path, error in after.faults]
            for look, (end, path) in after.ends.items():
                if look not in ends:
                    ends[look] = end, (code, *path)
        elif isinstance(move, ProtocolError):
            faults.append(((code,), move))
        elif move:
            sends = tuple([(model.places[model.letters[it].receiver], it) for it in move[1]])
            paths[situation(move[0], _without(here.inbox, code)), sends] = (code,)
    model.spend((len(paths) + len(ends)) / 10)
    needless = {
        (later, sends)
        for (target, sends), path in (paths.items() if len(paths) > 1 else ())
        for _, later in _silent(target)
        if len(paths.get((later, sends), ())) > len(path)
    }
    faults.sort(key=lambda fault: -len(fault[0]))
    here.faults = tuple({fault[1].kind: fault for fault in faults}.values())
    here.ends = ends
    here.jumps = tuple([Jump(*key, path) for key, path in paths.items() if key not in needless])
