"""This file holds what the model checker assumes about a protocol in order to visit fewer states.

The assumptions start as strong as they can be, and are checked as the protocol's code is run.
Code that finds one false weakens it here and raises `ReductionRefutedError`, and the search starts
again. So a verdict never rests on an assumption that the protocol was seen to break.
"""

from dataclasses import dataclass, field

from ddfs_node.runtime.interface import INVARIANTS

# Stands among the names of the variables that an invariant reads, if it may read any of them.
ALL_VARIABLES = "__dict__"


class ReductionRefutedError(Exception):
    """An assumption was false. `Reductions` no longer makes it, and the search must start again."""


@dataclass
class Reductions:
    """The reductions in force for one protocol. They only ever get weaker, so restarts end."""

    # Whether to put off deliveries that nothing can notice, and to drop dead messages, which are
    # those that will never change their receiver. `--no-reduction` turns both off.
    enabled: bool = True
    # Whether a vertex's states are one if they differ only in the order within dicts and sets.
    merge_states: bool = True
    # The kinds of message that were taken for dead, and then had an effect in a later state.
    never_dead_kinds: set[str] = field(default_factory=set)
    # By the name of an invariant, the variables that it has been seen to read. A change to any
    # other variable is assumed not to matter to it.
    variables_read: dict[str, set[str]] = field(
        default_factory=lambda: {name: set() for name in INVARIANTS}
    )
