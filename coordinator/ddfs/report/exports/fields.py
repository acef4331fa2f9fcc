"""What DOT, GraphML and CSV say about a vertex and an edge."""

from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.report.answer import Answer
from ddfs.report.edges import Edge
from ddfs.support.text import writable

Fields: TypeAlias = dict[str, str | int | bool | None]  # None: not known


def written_ids(graph: Graph) -> list[str]:
    ids = list(map(writable, graph.names))
    if len(set(ids)) < len(ids):
        raise InputError(
            f"two ids would both be exported as {Counter(ids).most_common(1)[0][0]}, since one "
            "holds a control character. Rename it"
        )
    return ids


def vertex_fields(graph: Graph, answer: Answer, ids: list[str]) -> Iterator[Fields]:
    known = answer.knows_weak_points
    columns = answer.placed, answer.parent, answer.preorder, answer.postorder, answer.cut
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for vertex, (placed, father, preorder, postorder, cut) in enumerate(rows):
        yield {
            "label": writable(graph.label(vertex)),
            "reached": placed,
            "parent": None if father < 0 else ids[father],
            "preorder": None if preorder < 0 else preorder,
            "postorder": None if postorder < 0 else postorder,
            "cut_vertex": cut if known else None,
        }


def edge_fields(edge: Edge, answer: Answer) -> Fields:
    if not answer.knows_weak_points:
        return {"kind": edge.kind}
    return {"kind": edge.kind, "bridge": edge.bridge, "doubled_bridge": edge.doubled}


def spelt(value: str | int | bool) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
