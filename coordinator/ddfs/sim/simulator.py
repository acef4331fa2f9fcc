"""One run in virtual time. The same plan gives the same outcome."""

from ddfs.runs.plan import Plan
from ddfs.runs.status import Watcher, unwatched
from ddfs.runs.tally import Outcome, Tally
from ddfs.sim.networks.bare import run_bare
from ddfs.sim.networks.faulty import FaultyNetwork, Mishaps
from ddfs.sim.networks.reliable import run_reliable
from ddfs.sim.simulation import Simulation, blame
from ddfs.support.gc_pause import no_collection
from ddfs_node.core.vertex import ProtocolError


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
            simulation = Simulation(plan, tally, watcher)
            if mishaps or plan.crashes or plan.faults.lossy or plan.faults.duplicate:
                return simulation.finish(FaultyNetwork(simulation, mishaps or Mishaps()).run())
            return simulation.finish(
                run_reliable(simulation) if needs_steps else run_bare(simulation)
            )
    except ProtocolError as error:
        raise blame(plan, error) from None
