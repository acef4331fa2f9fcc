"""What to tell a user before a run that will take longer than they may think."""

from collections.abc import Iterator

from ddfs.runs.plan import Plan

_LONG_SECONDS = 30
# From docs/figures.md
_WAITING_FOR_NOTICES = 1.3  # by this factor a search outlasts the delays along its own path
_HOP_SECONDS = 0.0007
_LITTLE_LOCALITY = 0.2  # a graph has little if more than this share of its links joins two workers


def advice(plan: Plan) -> Iterator[str]:
    options, hops = plan.options, 2 * (plan.graph.n - 1)
    if options.launcher == "sim":
        return
    delay_seconds = _WAITING_FOR_NOTICES * plan.faults.mean_token_seconds
    if hops * delay_seconds > _LONG_SECONDS:
        low, high = options.delay_ms
        yield (
            f"with delays of {low:g} to {high:g} ms this search will take about "
            f"{_spell(hops * (delay_seconds + _HOP_SECONDS))}. --delay 0 turns them off"
        )
    if plan.placement.hosts < plan.graph.n and not options.via_broker:
        share = plan.placement.crossing_share
        if share > _LITTLE_LOCALITY and hops * share * _HOP_SECONDS > _LONG_SECONDS / 10:
            yield (
                f"{share:.0%} of the links cross between workers, so many messages still take "
                "the broker. This graph has little locality: fewer workers are quicker"
            )


def _spell(seconds: float) -> str:
    if seconds < 120:
        return f"{round(seconds, -1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.0f} h"
