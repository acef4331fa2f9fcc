"""Progress on standard error: one live line on a terminal, plain lines anywhere else."""

import shutil
import sys
import time

from ddfs.graph.model import Graph
from ddfs.graph.names import titled
from ddfs.report.terminal.theme import is_terminal, paint
from ddfs.runs.status import Status
from ddfs.support.text import printable, width_of

_PLAIN_EVERY_SECONDS = 2.0
_LIVE_EVERY_SECONDS = 0.05
_BAR_WIDTH = 20


class ProgressDisplay:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._live = graph, is_terminal(sys.stderr)
        self._phase: object = None
        self._line, self._shown_at = "", 0.0

    def __call__(self, status: Status) -> None:
        if status.news:
            self.close()
            print(printable(status.news), file=sys.stderr, flush=True)
        now = time.monotonic()
        pause = _LIVE_EVERY_SECONDS if self._live else _PLAIN_EVERY_SECONDS
        phase = (status.stage, status.done == status.total, status.last_sender is None)
        if phase == self._phase and now - self._shown_at < pause:
            return
        line = self._describe(status)
        if line != self._line:
            self._phase, self._line, self._shown_at = phase, line, now
            if self._live:
                self._draw(status, line)
            else:
                print(line, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._live and self._line:
            self._line = ""
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def _describe(self, status: Status) -> str:
        share = f"{status.done:,} of {status.total:,}"
        match status.stage:
            case "building":
                return "building the node image (only the first time)"
            case "launching":
                return f"launching: {share} nodes joined"
            case "searching":
                line = f"searching: {share} vertices discovered"
                if status.last_sender is not None:
                    line += f", token at {titled(self._graph, status.last_sender)}"
                return line
            case "collecting":
                return "collecting the vertices' reports"
            case "checking":
                return "checking the tree (the first run ever compiles the checks)"
            case "saving":
                return "saving the run"

    def _draw(self, status: Status, line: str) -> None:
        room, bar = shutil.get_terminal_size().columns - 1, ""
        if status.total and room > 3 * _BAR_WIDTH:
            full = _BAR_WIDTH * status.done // status.total
            bar = f"[{paint('#' * full, 'good', sys.stderr)}{'.' * (_BAR_WIDTH - full)}] "
            room -= _BAR_WIDTH + 3
        line = line[:room]
        while width_of(line) > room:  # a line that wraps cannot be drawn over
            line = line[:-1]
        print(f"\r\x1b[K{bar}{line}", end="", file=sys.stderr, flush=True)
