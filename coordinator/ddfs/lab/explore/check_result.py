"""A check's result says whether a protocol passed the model checker, as data and in words.

The data is the record that `ddfs explore --json` prints. The words are made from that record, so
the two cannot disagree. A search that gave up has not passed, even if it found nothing.
"""

from dataclasses import dataclass
from typing import Any

from ddfs.goals import DEFAULT_GOAL, goal_named
from ddfs.lab.transcript import numbered
from ddfs.support.text import counted, printable

MOST_TRANSCRIPT_LINES = 60  # the deliveries of a counterexample that are spelt out


@dataclass(frozen=True)
class CheckResult:
    """The result of checking one protocol on one graph, or on all small ones."""

    subject: str  # the graph or graphs, in words
    halted: bool  # whether a fault made it useless to go on
    record: dict[str, Any]  # what --json prints

    @property
    def passed(self) -> bool:
        """A protocol passes only if every order was tried, and none failed."""
        return self.record["complete"] and not self.record["violations"]

    def lines(self, caveats: tuple[str, ...] = ()) -> list[str]:
        """Word the verdict for a person. `caveats` are doubts about how the graph was read."""
        record = self.record
        lines = [f"{record['protocol']} on {self.subject}", self._coverage()]
        if (goal := goal_named(record["goal"])) and goal is not DEFAULT_GOAL:
            lines.append(f"Its goal is a {goal.noun}, so the checks for DFS are skipped.")
        lines += self._verdict()
        warnings = dict.fromkeys([*caveats, *record["warnings"]])  # each once, in order
        lines += [f"Warning: {warning}" for warning in warnings]
        return [printable(line) for line in lines]

    def _coverage(self) -> str:
        """Say how much was tried."""
        record = self.record
        states = counted(record["states"], "state")
        if self.halted:
            return f"Stopped after {states}, at a fault that leaves no use in going on."
        if record["complete"]:
            longest = counted(record["most_messages"], "message")
            return f"Tried every delivery order: {states}, at most {longest} in a run."
        if unfinished := record.get("unfinished_graphs"):
            return f"INCOMPLETE: gave up on {counted(unfinished, 'graph')}; {states} in all."
        return (
            f"INCOMPLETE: gave up after {states}. "
            f"Every order was tried only as far as delivery {record['depth']:,}."
        )

    def _verdict(self) -> list[str]:
        """Describe each violation, or say that there is none."""
        if self.passed:
            return ["No violation."]
        if not self.record["violations"]:
            return [
                "No violation so far, which proves nothing. Raise --max-states, or use ddfs sweep."
            ]
        lines = []
        shown = set()
        for violation in self.record["violations"]:
            lines += ["", *_heading(violation)]
            key = schedule_key(violation)
            lines += _reference_to_above(violation) if key in shown else _schedule(violation)
            shown.add(key)
        return lines


def schedule_key(violation: dict[str, Any]) -> str:
    """Return a key that is equal for violations which one schedule on one graph shows."""
    return repr((violation["edges"], violation["schedule"]))


def _heading(violation: dict[str, Any]) -> list[str]:
    lines = [f"FAIL {violation['kind']}: {violation['reason']}"]
    if failing := violation.get("graphs_by_vertices"):  # only when many graphs were checked
        sizes = ", ".join(f"{count:,} of {n} vertices" for n, count in failing.items())
        lines.append(f"  On {counted(sum(failing.values()), 'graph')}: {sizes}")
        edges = " ".join("-".join(edge) for edge in violation["edges"])
        schedule = "shortest schedule" if violation["shortest"] else "schedule"
        lines.append(f"  The {schedule} is on the edges {edges}")
    return lines


def _reference_to_above(violation: dict[str, Any]) -> list[str]:
    line = "  The schedule above shows this too"
    if file := violation.get("schedule_file"):
        line += f": {file}"
    return [line]


def _schedule(violation: dict[str, Any]) -> list[str]:
    lines = numbered(violation["transcript"])
    left_out = len(violation["schedule"]) - MOST_TRANSCRIPT_LINES
    if left_out > 0:
        lines.append(f"       and {left_out:,} more")
    if not violation["shortest"]:
        lines.append("  This schedule may not be the shortest.")
    if commands := violation.get("commands"):
        lines += ["  Saved. To see it again:", *(f"    {command}" for command in commands)]
    return lines
