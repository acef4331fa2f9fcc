"""The replay page for `ddfs serve`. Each round is drawn on the whole graph, so nothing jumps."""

from typing import Any

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.model import Graph
from ddfs.graph.names import titled
from ddfs.report.drawing.positions import by_links
from ddfs.report.drawing.sketch import MOST_EDGES, MOST_VERTICES, place
from ddfs.report.page.assemble import join_page
from ddfs.report.page.data import page_data
from ddfs.report.page.html import SCRIPTS, STYLES
from ddfs.report.page.tables import layouts, name_cells
from ddfs.runs.folder import Recording
from ddfs.support.text import printable


class WholeGraph:
    def __init__(self, graph: Graph) -> None:
        if graph.n > MOST_VERTICES or graph.m > MOST_EDGES:
            raise InputError(
                f"the page draws at most {MOST_VERTICES:,} vertices and {MOST_EDGES:,} edges. "
                "For this graph, use ddfs run --mend"
            )
        self._graph = graph
        ends = zip(graph.tails().tolist(), graph.indices.tolist(), strict=True)
        self._links = [(u, v) for u, v in ends if u < v]
        links, given, self._guessed = place(graph, np.ones(graph.n, np.bool_), self._links)
        self._layouts = layouts(given=given, untangled=by_links(links))

    def page(self) -> str:
        titles = [titled(self._graph, vertex) for vertex in range(self._graph.n)]
        scripts = (*SCRIPTS, "live_panels", "live")
        data = {"titles": titles, "links": self._links}
        return join_page("page", (*STYLES, "live"), scripts, data, connects=True)

    def round_data(self, recording: Recording) -> dict[str, Any]:
        """The round's vertices come first, and then those that are gone."""
        graph, result = self._graph, recording.result
        order = [graph.index(name) for name in (*recording.graph.names, *result["gone"])]
        place_of = {vertex: index for index, vertex in enumerate(order)}
        drawn = {name: [points[v] for v in order] for name, points in self._layouts.items()}
        data = page_data(recording, drawn)
        for vertex in order[recording.graph.n :]:
            names = *name_cells(graph, vertex), titled(graph, vertex)
            data["vertices"]["rows"].append((*names, False, False, -1, -1, -1, False))
        present = {frozenset(row[:2]) for row in data["edges"]["rows"]}
        for u, v in self._links:
            if frozenset(ends := (place_of[u], place_of[v])) not in present:
                data["edges"]["rows"].append((*ends, "severed", False, False))
        # The page itself shows what is gone, and needs no warning about it.
        warnings = [text for text in data["warnings"] if text not in recording.graph.caveats]
        return data | {
            "round": result["round"],
            "inWhole": order,
            "cutOff": [place_of[graph.index(name)] for name in result["cut_off"]],
            "guessed": self._guessed,
            "warnings": [*map(printable, graph.caveats), *warnings],
        }
