"""What one simulated search costs, beside the protocol's own bounds."""

from dataclasses import dataclass

import msgpack

from ddfs.lab.audit import audit, judge_of, time_in_delays
from ddfs.runs.plan import Plan
from ddfs.runs.status import Watcher, unwatched
from ddfs.runs.tally import Tally
from ddfs.sim.simulator import simulate
from ddfs_node.core.events import Event


@dataclass(frozen=True)
class Cost:
    protocol: str
    messages: int
    message_bound: int | None
    bytes: int  # of the messages in msgpack, without the link's and the broker's framing
    longest_message_bytes: int
    time: float  # in units of the longest delay
    time_bound: int | None
    stale_tokens: int
    violations: dict[str, str]  # the reason, by kind


class _Scales(Tally):
    def __init__(self, vertices: int) -> None:
        super().__init__(vertices, keep_events=False)
        self.bytes = self.longest = 0
        self._pack = msgpack.Packer().pack

    def add(self, event: Event) -> None:
        super().add(event)
        if event[0] == "step":
            for _, _, message in event[6]:
                size = len(self._pack(message))
                self.bytes, self.longest = self.bytes + size, max(self.longest, size)


def measure(plan: Plan, watcher: Watcher = unwatched) -> Cost:
    """For a plan whose only fault is delay."""
    scales, judge = _Scales(plan.graph.n), judge_of(plan)
    outcome = simulate(plan, watcher, tally=scales)
    findings = audit(plan, outcome, timed=True, judge=judge)
    return Cost(
        plan.protocol.name,
        scales.sent,
        judge.message_bound,
        scales.bytes,
        scales.longest,
        time_in_delays(plan, outcome),
        judge.time_bound,
        scales.stale,
        {finding.kind: finding.text(plan.graph) for finding in findings},
    )
