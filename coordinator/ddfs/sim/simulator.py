"""One run in virtual time. The same plan gives the same outcome."""

from ddfs.runs.options import Plan
from ddfs.runs.progress import Watcher, unwatched
from ddfs.runs.tally import Outcome, Tally
from ddfs.sim.bare import run_bare
from ddfs.sim.collector import no_collection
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
    options = plan.options
    needs_steps = tally or options.out or options.schedule is not None or plan.protocol.path
    tally = tally or Tally(plan.graph.n, keep_events=options.out is not None)
    try:
        with no_collection():
            search = Search(plan, tally, watcher)
            if mishaps or plan.crashes or plan.faults.lossy or plan.faults.duplicate:
                return search.finish(FaultyNetwork(search, mishaps or Mishaps()).run())
            return search.finish(run_reliable(search) if needs_steps else run_bare(search))
    except ProtocolError as error:
        raise blame(plan, error) from None
