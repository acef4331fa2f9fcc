"""One run in virtual time. The same plan gives the same outcome."""

from ddfs.runs.options import Plan
from ddfs.runs.progress import Watcher, unwatched
from ddfs.runs.tally import Outcome, Tally
from ddfs.sim.faulty import FaultyNetwork, Mishaps
from ddfs.sim.reliable import run_reliable
from ddfs.sim.search import Search, blame
from ddfs_node.vertex import ProtocolError


def simulate(
    plan: Plan,
    watcher: Watcher = unwatched,
    *,
    mishaps: Mishaps | None = None,
    tally: Tally | None = None,
) -> Outcome:
    """Add `mishaps` to the plan's faults. `tally` is for a caller that counts more."""
    tally = tally or Tally(plan.graph.n, keep_events=plan.options.out is not None)
    search = Search(plan, tally, watcher)
    try:
        if mishaps or plan.crashes or plan.faults.lossy or plan.faults.duplicate:
            vertices = FaultyNetwork(search, mishaps or Mishaps()).run()
        else:
            vertices = run_reliable(search)
        return search.finish(vertices)
    except ProtocolError as error:
        raise blame(plan, error) from None
