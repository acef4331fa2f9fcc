"""Hold a whole simulation to account: its links, its forest and its bounds."""

from itertools import chain

from ddfs.goals.findings import Finding, failure_of
from ddfs.graph.lists import adjacency
from ddfs.lab.judge import Judge
from ddfs.runs.invariants import first_breach
from ddfs.runs.plan import Plan
from ddfs.runs.tally import Outcome
from ddfs_node.core.frames import Delivery
from ddfs_node.core.user_code import ProtocolError


def judge_of(plan: Plan) -> Judge:
    starts = chain([plan.root], range(plan.graph.n))
    return Judge(adjacency(plan.graph), starts, plan.protocol.cls)


def time_in_delays(plan: Plan, outcome: Outcome) -> float:
    """The unit of time is the longest delay that a message can have."""
    longest = plan.faults.delay_seconds[1]
    return round(outcome.search_seconds / longest, 6) if longest else 0.0


def audit(
    plan: Plan, outcome: Outcome, *, timed: bool, judge: Judge | None = None
) -> list[Finding]:
    """`timed` says that no fault but delay held the run up, so that the time bound applies."""
    try:
        tally, judge = outcome.tally, judge or judge_of(plan)
    except ProtocolError as error:
        return [failure_of(error)]
    if tally.unexplained:
        reason = "{1} took a message from {0} twice, or one that was never sent"
        return [_link_fault(reason, min(tally.unexplained))]
    if tally.sent > plan.message_limit and outcome.failure:
        return [Finding("endless", outcome.failure)]
    if tally.in_flight:
        return [_link_fault("a message from {0} never reached {1}", min(tally.in_flight))]
    if outcome.failure:
        return [Finding("link", outcome.failure)]
    findings = judge.findings(outcome.reports, outcome.roots) + judge.too_many(tally.sent)
    if breach := first_breach(plan.protocol.cls, plan.graph, outcome.events):
        findings.append(breach)
    time, bound = time_in_delays(plan, outcome), judge.time_bound
    if timed and bound is not None and time > bound:
        reason = f"the search takes {time:g} delays, and the bound is {bound:,}"
        findings.append(Finding("time-bound", reason))
    return findings


def _link_fault(reason: str, delivery: Delivery) -> Finding:
    return Finding("link", reason, (delivery.sender, delivery.receiver))
