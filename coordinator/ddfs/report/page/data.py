"""All that the page knows about a run, as JSON values. `assets/run.js` reads them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from ddfs.graph.model import Graph
from ddfs.graph.names import titled
from ddfs.report.answer import Answer, field, read_answer
from ddfs.report.drawing.positions import by_links
from ddfs.report.drawing.sketch import make_sketch
from ddfs.report.edges import Edge, rank
from ddfs.report.harm import Harm
from ddfs.report.page.tables import layouts, name_cells, ranking, table
from ddfs.report.page.timeline import FLAGS, Entry, Message, make_timeline
from ddfs.runs.folder import Recording
from ddfs.support.text import printable

_VERTEX_COLUMNS = ("id", "label", "title", "placed", "silent", "parent", "pre", "post", "cut")
_MOST_KINDS = 8


def page_data(recording: Recording, laid_out: dict[str, Any] | None = None) -> dict[str, Any]:
    graph, result, journal = recording.graph, recording.result, recording.journal
    answer = read_answer(graph, result)
    sketch = make_sketch(graph, answer)
    local, points = sketch.local, rank(graph, answer)
    timeline = make_timeline(journal.events, list(local))
    left_out = sketch.left_out.copy()
    if len(timeline.entries) < len(journal.events):
        left_out.append(
            f"The replay has {len(timeline.entries):,} of the {len(journal.events):,} events, "
            "from the start of the run, and then skips to the result."
        )
    kinds = Counter(journal.tally.kinds)
    return {
        **_figures(result),
        "verdict": answer.verdict,
        "checks": [
            {
                **check._asdict(),
                "reason": printable(check.reason),
                "vertices": [local[vertex] for vertex in check.vertices if vertex in local],
                "edges": _drawn_pairs(check.edges, local),
            }
            for check in answer.checks
        ],
        "dfs": answer.dfs,
        "goal": answer.goal.noun,
        "warnings": answer.warnings,
        "weakPoints": None if points is None else ranking(Harm(points), local),
        "placed": int(answer.placed.sum()),
        "falseSons": _drawn_pairs(_false_sons(recording, answer), local),
        "kinds": kinds.most_common(_MOST_KINDS),
        "leftOut": left_out,
        "layouts": laid_out or layouts(given=sketch.given, untangled=by_links(sketch.links)),
        "guessed": sketch.guessed,
        "flags": FLAGS,
        "vertices": table(_VERTEX_COLUMNS, _vertices(graph, answer, local)),
        "edges": table(
            Edge._fields, ((local[tail], local[head], *rest) for tail, head, *rest in sketch.edges)
        ),
        "events": table(Entry._fields, timeline.entries),
        "messages": table(Message._fields, timeline.messages),
    }


def _drawn_pairs(pairs: Iterable[Sequence[int]], local: dict[int, int]) -> list[list[int]]:
    return [[local[u], local[v]] for u, v in pairs if u in local and v in local]


def _figures(result: dict[str, Any]) -> dict[str, Any]:
    run, messages, faults = (field(result, key, dict) for key in ("run", "messages", "faults"))
    counts = {
        **{key: field(result["graph"], key, int) for key in ("vertices", "edges", "components")},
        **{key: field(messages, key, int) for key in ("total", "stale_tokens", "overtaken")},
        **{key: field(faults, key, int) for key in ("lost", "duplicated", "crashes")},
        "cut_by_partition": field(faults, "cut_by_partition", int, default=0),
        "resent": field(messages, "resent", int, default=0),
        "dropped": field(messages, "dropped", int, default=0),
        "broker_losses": field(run, "broker_losses", int, default=0),
        "processes": field(run, "processes", int),
    }
    bound = field(messages, "bound", int, float, type(None))
    return {
        "protocol": printable(field(run, "protocol", str)),
        "launcher": field(run, "launcher", str),
        "seed": str(field(run, "seed", int)),  # it may be too long for a JavaScript number
        "error": printable(field(result, "error", str, default="")),
        "bound": bound if bound is not None and abs(bound) < 2**53 else None,
        "counts": counts,
    }


def _vertices(graph: Graph, answer: Answer, local: dict[int, int]) -> Iterable[Sequence[Any]]:
    for v in local:
        father = int(answer.parent[v])
        yield (
            *name_cells(graph, v),
            titled(graph, v),
            bool(answer.placed[v]),
            bool(answer.silent[v]),
            -1 if father < 0 else local.get(father),  # null: a father that is not drawn
            int(answer.preorder[v]),
            int(answer.postorder[v]),
            bool(answer.cut[v]),
        )


def _false_sons(recording: Recording, answer: Answer) -> list[tuple[int, int]]:
    """The result holds only the fathers, so it cannot show a son that two vertices claim."""
    if answer.verdict != "failed" or not answer.goal.builds_forest:
        return []
    reports = sorted(recording.journal.reports.items())
    return [(v, son) for v, report in reports for son in report.sons if answer.parent[son] != v]
