"""The choices of a local search, checked before it starts."""

from dataclasses import dataclass
from typing import Literal, get_args

from ddfs.errors import InputError
from ddfs.support.cores import usable_cores

Engine = Literal["sequential", "associative", "associative-recursive", "dag", "dag-sssp", "threads"]
Claiming = Literal["cas", "locks"]
ENGINES: tuple[Engine, ...] = get_args(Engine)
CLAIMINGS: tuple[Claiming, ...] = get_args(Claiming)
MAX_THREADS = 256


@dataclass(frozen=True)
class Options:
    engine: Engine = "sequential"
    threads: int | None = None  # None: one for each core
    claim: Claiming = "cas"

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(f"unknown engine {self.engine!r}. Use one of {', '.join(ENGINES)}")
        if self.claim not in CLAIMINGS:
            raise InputError(f"unknown way to claim {self.claim!r}. Use cas or locks")
        if self.threads is not None and self.threads not in range(1, MAX_THREADS + 1):
            raise InputError(f"threads must be from 1 to {MAX_THREADS}, not {self.threads!r}")

    @property
    def team_size(self) -> int:
        return int(self.threads or min(usable_cores(), MAX_THREADS))
