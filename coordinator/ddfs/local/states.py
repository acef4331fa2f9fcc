"""Search a space of states that is given by its rules, and never stored."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ddfs.errors import InputError
from ddfs.kernels import unstored
from ddfs.kernels.jit import Routine, always_compile
from ddfs.support.arrays import Int64s
from ddfs.support.text import counted

MEMORY_LIMIT_BYTES = 2 << 30


def never(state: int) -> bool:
    return False


class Rules(NamedTuple):
    successors: Callable[[int, Any], int]  # writes them to an array, and returns how many
    goal: Callable[[int], bool] = never
    prune: Callable[[int], bool] = never


@dataclass(frozen=True, eq=False, repr=False)
class StateSearch:
    """What a search of a space found. Only with one thread is the order depth-first."""

    states: int  # how many were reached
    goals: int
    pruned: int
    goal_states: Int64s
    claimed: list[int]  # states by thread
    peak_bytes: int
    order: Int64s | None  # with `record`: the states, each after its father
    parent: Int64s | None  # the father of each of `order`; the start is its own

    def __repr__(self) -> str:
        counts = f"{counted(self.states, 'state')}, {counted(self.goals, 'goal')}"
        return f"<ddfs.StateSearch: {counts}, {self.pruned:,} pruned>"

    def path(self, state: int) -> list[int]:
        """The states from the start to this one, as the search went."""
        if state not in self._fathers:
            raise InputError(f"the search did not reach the state {state!r}")
        path = [int(state)]
        while (father := self._fathers[path[-1]]) != path[-1]:
            path.append(father)
        return path[::-1]

    @cached_property
    def _fathers(self) -> dict[int, int]:
        if self.order is None or self.parent is None:
            raise InputError("a path needs a search with record=True")
        return dict(zip(self.order.tolist(), self.parent.tolist(), strict=True))


def search_states(
    start: int,
    rules: Rules,
    threads: int,
    limit_bytes: int,
    *,
    record: bool = False,
    portable: bool = False,
) -> StateSearch:
    """`portable` rules mean the same in Python as compiled, so a small space need not wait."""
    if not isinstance(start, int | np.integer) or not -(2**63) <= int(start) < 2**63:
        raise InputError(f"a state is a signed 64-bit integer, not {start!r}")
    if not isinstance(limit_bytes, int | float | np.integer) or not limit_bytes > 0:
        raise InputError(f"the memory limit must be above 0, not {limit_bytes!r}")
    # numba freezes a function's globals. Whoever compiled one knows that; others get today's.
    frozen = all(hasattr(rule, "py_func") or rule is never for rule in rules)
    expand = _kept_expansion(rules) if frozen else _Expansion(rules)
    if not portable:
        always_compile()
        _ = expand.compiled
    try:
        found = unstored.search(int(start), expand, threads, limit_bytes, record=record)
    except unstored.MemoryLimitError as error:
        states, goals = error.args
        raise InputError(
            f"the search reached its memory limit of {limit_bytes / 2**20:,.4g} MiB after "
            f"{counted(states, 'state')} and {counted(goals, 'goal')}. Prune more, or raise "
            "--memory-limit (in Python, memory_limit_bytes)"
        ) from None
    except unstored.ExpansionError as error:
        raise _failure(rules, error.args[0]) from None
    order, parent = found.visits.T if record else (None, None)
    counts = sum(found.claims), len(found.goals), found.pruned
    return StateSearch(*counts, found.goals, found.claims, found.peak_bytes, order, parent)


class _Expansion(Routine):
    def __init__(self, rules: Rules) -> None:
        super().__init__(None, lambda _: self._function.address)
        self._rules, self.uncompiled = rules, unstored.expansion(*rules)

    @cached_property
    def _function(self) -> Any:
        """It owns the machine code."""
        from ddfs.kernels import callbacks

        try:
            return callbacks.c_function(unstored.expansion, *self._rules)
        except callbacks.NotCompilableError as error:
            place, complaint = error.args
            call = "successors(state, out)" if place == 0 else f"{Rules._fields[place]}(state)"
            raise InputError(f"numba cannot compile {call}: {complaint}") from None


_kept_expansion = functools.lru_cache(maxsize=16)(_Expansion)


def _failure(rules: Rules, state: int) -> InputError:
    """Compiled code says only that it failed, so the step is taken again as Python."""
    sources: list[Any] = [getattr(rule, "py_func", rule) for rule in rules]
    expand = unstored.expansion(*sources)
    most = f"`out` holds {unstored.MOST_SUCCESSORS:,} successors"
    try:
        expand(state, np.empty(unstored.MOST_SUCCESSORS, np.int64))
    except Exception as error:
        hint = f" ({most})" if isinstance(error, IndexError) else ""
        return InputError(f"at the state {state}, a rule raised {error!r}{hint}")
    return InputError(f"at the state {state}, a rule failed or returned a wrong count: {most}")
