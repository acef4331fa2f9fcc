"""How far a run has come, for whoever watches it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias


@dataclass(frozen=True)
class Status:
    stage: Literal["building", "launching", "searching", "collecting", "checking", "saving"]
    done: int = 0
    total: int = 0  # nodes while launching, vertices while searching
    last_sender: int | None = None  # the vertex that sent last, which is where the search is
    news: str = ""  # something that happened once, such as a crash


Watcher: TypeAlias = Callable[[Status], None]


def unwatched(status: Status) -> None:
    pass
