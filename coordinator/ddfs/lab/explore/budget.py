"""A budget limits the work that the model checker spends on single vertices.

The limit on global states is not enough: a vertex with a counter or a growing inbox can have
endless states of its own, and use up all time and memory before the next global state is found.
Work is counted and not timed, so that a verdict is the same on every machine. The unit is one
call of the protocol's code on a new input.
"""


class WorkLimitError(Exception):
    """The budget is spent, so the search must stop and be reported as incomplete."""


class Budget:
    """A budget counts work, and may be renewed for each search that shares what was learnt."""

    def __init__(self) -> None:
        self.spent = 0.0
        self._limit = 0.0

    def allow(self, work: float) -> None:
        """Permit this much work from now on, whatever was left before."""
        self._limit = self.spent + work

    def spend(self, work: float) -> None:
        """Count this work, and raise `WorkLimitError` if it goes over the limit."""
        self.spent += work
        if self.spent > self._limit:
            raise WorkLimitError
