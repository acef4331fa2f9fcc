"""Plans the further rounds of `--mend` and `ddfs serve`.

When a vertex does not come back, the others search again. Each such search is a round, on what
remains of the graph, and its vertices are numbered afresh.
"""

from dataclasses import replace

from ddfs.goals.scope import component_of
from ddfs.graph.failures import without
from ddfs.graph.lists import adjacency
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import Crash, Plan, Round, make_plan
from ddfs.runs.tally import Outcome
from ddfs_node.core.faults import Partition
from ddfs_node.runtime.loader import Loaded


def plan_round(this: Round, options: RunOptions, protocol: Loaded) -> Plan:
    """Plan a round with no crashes, partitions or schedule, since those strike only once.

    A root that is gone gives way to the next vertex that remains.
    """
    names = this.whole.names
    cut = [link for link in sorted(this.cut) if this.gone.isdisjoint(link)]
    graph = without(this.whole, [name for name in names if name in this.gone], cut)
    wished = 0 if options.root is None else this.whole.index(options.root)
    root = next(name for name in names[wished:] + names[:wished] if name not in this.gone)
    options = replace(options, root=root, crash=0, partitions=(), schedule=None)
    return replace(make_plan(graph, options, protocol), round=this)


def next_round(plan: Plan, outcome: Outcome) -> Plan | None:
    """Plan the round after this outcome, or give None if the run is over.

    Planned faults that have yet to strike are carried along.
    """
    lost = {plan.graph.name(vertex) for host in outcome.lost for vertex in host}
    if plan.round is None or len(lost) in (0, plan.graph.n):
        return None
    this = replace(
        plan.round,
        number=plan.round.number + 1,
        gone=plan.round.gone | lost,
        earlier_crashes=plan.round.earlier_crashes + outcome.tally.faults["crash"],
    )
    workers = plan.options.workers and plan.placement.hosts - len(outcome.lost)
    later = plan_round(this, replace(plan.options, workers=workers), plan.protocol)
    number = {plan.graph.index(name): v for v, name in enumerate(later.graph.names)}
    crashes = tuple(
        Crash(number[it.holder], None if it.bystander is None else number.get(it.bystander))
        for it in plan.crashes
        if it.holder in number and not outcome.tally.reached[it.holder]
    )
    partitions = tuple(
        Partition(
            max(cut.start_seconds - outcome.search_seconds, 0),
            cut.end_seconds - outcome.search_seconds,
            frozenset(number[v] for v in cut.side if v in number),
        )
        for cut in plan.faults.partitions
        if cut.end_seconds > outcome.search_seconds
    )
    return replace(later, crashes=crashes, faults=replace(later.faults, partitions=partitions))


def name_losses(plan: Plan) -> dict[str, object]:
    """Give the keys that a result has with `--mend`: what is gone, and what that has cut off."""
    if plan.round is None:
        return {}
    reached = set(component_of(adjacency(plan.graph), plan.root))
    return {
        "round": plan.round.number,
        "gone": [name for name in plan.round.whole.names if name in plan.round.gone],
        "cut_off": [name for v, name in enumerate(plan.graph.names) if v not in reached],
        "cut_links": [list(link) for link in sorted(plan.round.cut)],
    }
