"""The options of a run, checked before anything is launched."""

import math
from dataclasses import dataclass
from pathlib import Path

from ddfs.errors import InputError
from ddfs_node.protocols import Protocol

LAUNCHERS = ("process", "docker", "external", "sim")


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    launcher: str = "process"
    protocol: str | type[Protocol] = "cidon"  # a class only for the simulator
    root: str | None = None
    seed: int = 1
    delay_ms: tuple[float, float] = (0.0, 50.0)
    loss: float = 0.0
    duplicate: float = 0.0
    # Start and end in seconds, and the ids on one side; with none, a seeded half
    partitions: tuple[tuple[float, float, tuple[str, ...]], ...] = ()
    crash: int = 0
    restart: bool = True  # whether the launcher replaces a node that died
    mend: bool = False  # whether the survivors search again when a vertex does not come back
    workers: int | None = None  # None: a node for each vertex
    via_broker: bool = False  # whether messages between two vertices of one worker cross it too
    timeout_seconds: float = 30.0
    # Deliver these first, one at a time: sender, receiver, and the message's number on that link
    schedule: tuple[tuple[int, int, int], ...] | None = None
    broker: str | None = None
    wait_for_broker: bool = False  # keep trying to reach it until the timeout
    ca_file: Path | None = None
    credentials_file: Path | None = None
    cert_file: Path | None = None  # a client certificate
    key_file: Path | None = None
    alpn: str | None = None
    topic_prefix: str | None = None
    out: Path | None = None
    resume: bool = False  # carry on with the unfinished run in `out`, if there is one

    @property
    def silence_seconds(self) -> float:
        """How long a node or the broker may leave a question unanswered."""
        return min(5.0, self.timeout_seconds / 2)

    def __post_init__(self) -> None:
        low, high = self.delay_ms
        rules = [
            (self.launcher in LAUNCHERS, f"--launcher must be one of {', '.join(LAUNCHERS)}"),
            (0 <= low <= high < math.inf, "--delay needs 0 <= LO <= HI"),
            (0 <= self.loss < 1, "--loss must be at least 0 and below 1"),
            (0 <= self.duplicate <= 1, "--duplicate must be between 0 and 1"),
            (self.crash >= 0, "--crash cannot be negative"),
            (self.workers is None or self.workers > 0, "--workers must be 1 or more"),
            (0 < self.timeout_seconds < math.inf, "--timeout must be above 0"),
            (
                all(0 <= start < end < math.inf for start, end, _ in self.partitions),
                "--partition needs 0 <= START < END",
            ),
            (
                self.launcher != "external" or not self.crash,
                "--crash cannot kill nodes that ddfs did not launch. Kill one by hand instead",
            ),
            (self.launcher != "external" or self.broker, "--launcher external needs --broker URL"),
            (
                self.broker or not (self.ca_file or self.credentials_file),
                "--ca-file and --credentials-file need --broker URL",
            ),
            (
                self.broker or not (self.cert_file or self.key_file or self.alpn),
                "--cert-file, --key-file and --alpn need --broker URL",
            ),
            (self.out is not None or not self.resume, "--resume needs --out DIR"),
            (self.launcher != "sim" or not self.broker, "--launcher sim uses no --broker"),
            (self.schedule is None or not self.crash, "--schedule cannot be joined with --crash"),
        ]
        for holds, complaint in rules:
            if not holds:
                raise InputError(complaint)
