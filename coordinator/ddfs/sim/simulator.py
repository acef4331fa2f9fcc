"""One run in virtual time. The same plan gives the same outcome."""

from ddfs.runs.history import History
from ddfs.runs.plan import Plan, blame
from ddfs.runs.status import Watcher, unwatched
from ddfs.runs.tally import Outcome, Tally
from ddfs.sim.adversaries import Adversary
from ddfs.sim.networks.bare import run_bare
from ddfs.sim.networks.faulty import FaultyNetwork
from ddfs.sim.networks.reliable import run_reliable
from ddfs.sim.simulation import Simulation
from ddfs.support.gc_pause import no_collection
from ddfs_node.core.events import CodeFailed
from ddfs_node.core.user_code import ProtocolError, is_built_in


def simulate(
    plan: Plan,
    watcher: Watcher = unwatched,
    *,
    history: History | None = None,
    adversary: Adversary | None = None,
) -> Outcome:
    """Run the plan.

    `history` is for a caller that reads the steps, or has some to resume from. An `adversary`
    times the messages of a plan that has no fault but delay.
    """
    own = not is_built_in(plan.protocol.cls)
    needs_steps = history or plan.options.out or plan.schedule is not None or own
    history = history or History(Tally(plan.graph.n), keep_events=plan.keeps_events)
    try:
        with no_collection():
            simulation = Simulation(plan, history, watcher)
            if plan.crashes or plan.faults.lossy or plan.faults.duplicate:
                return simulation.finish(FaultyNetwork(simulation).run())
            if needs_steps or adversary:
                return simulation.finish(run_reliable(simulation, adversary))
            return simulation.finish(run_bare(simulation))
    except ProtocolError as error:
        failure = blame(plan, error)
        if history.tally.error is None and error.vertex is not None:
            seconds = history.events[-1].seconds if history.events else 0.0
            history.add(CodeFailed(seconds, error.vertex, str(error), error.taking))
        failure.outcome = simulation.outcome
        failure.outcome.failure = str(failure)
        raise failure from None
