"""The clock of a search, which starts once every node is loaded.

Events in the journal and planned partitions are timed by it. Each node sets its own copy from the
coordinator's first `Sync` request, so no two machines need agree on the time of day.
"""

from ddfs.cluster.control.inputs import Now


class SearchClock:
    def __init__(self) -> None:
        self._epoch: float | None = None

    @property
    def is_running(self) -> bool:
        return self._epoch is not None

    def start(self, now: Now, resumed_seconds: float) -> None:
        """A resumed search goes on from the time of its last saved event."""
        self._epoch = now.exact - resumed_seconds

    def seconds(self, now: Now) -> float:
        """Give the time since the search began, or 0 if it has not."""
        return 0.0 if self._epoch is None else now.exact - self._epoch
