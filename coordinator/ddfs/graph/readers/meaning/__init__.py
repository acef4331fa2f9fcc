"""What the rows of a table mean for a network, once it is known which columns hold the ends.

A table can be read exactly as written and still hide a weak point: a planned link or a power cable
closes a ring that carries no data, and a patch panel or a name used twice joins what is apart. Only
the user knows, so nothing here changes the graph unless an option asks for it.
"""

from dataclasses import replace

import numpy as np

from ddfs.errors import InputError
from ddfs.graph.build import Records, number_names
from ddfs.graph.link_values import LinkValues
from ddfs.graph.readers.document import Document
from ddfs.graph.readers.meaning import idle_links, panels, risk_values, sites
from ddfs.graph.readers.meaning.rows import Cable, Doubt, LinkRows
from ddfs.support.gc_pause import no_collection


def interpret(rows: LinkRows, document: Document, records: Records) -> tuple[Records, list[str]]:
    """Apply the options on what the rows mean, and return the records with the warnings."""
    with no_collection():
        warnings = _warnings(rows, document, records)
    changes_links = document.split_sites or document.trace_panels
    if not changes_links and rows.risk_column is None:
        return records, warnings
    cables = rows.cables()
    linked = {end.device for cable in cables for end in cable.ends}
    if document.split_sites:
        cables, remarks = sites.split(rows, cables)
        warnings += remarks
    unlinked = [name for name in map(str, records.ids) if name not in linked]
    if document.trace_panels:
        traced = panels.trace(cables)
        cables = traced.cables
        unlinked += traced.devices
        warnings += traced.remarks
    if changes_links:
        records = _with_links(records, cables, unlinked)
    if rows.risk_column is not None:
        values = _link_values(rows.name(rows.risk_column), cables, records)
        records = replace(records, link_values=values)
        warnings += risk_values.remarks(values)
    return records, warnings


def _warnings(rows: LinkRows, document: Document, records: Records) -> list[str]:
    """Each warning offers all the options, so that following any one gives the right graph."""
    doubts: list[Doubt]
    doubts, working = idle_links.doubts(rows, document.where)
    if not document.split_sites:
        doubts += sites.doubts(working)
    if not document.trace_panels:
        doubts += panels.doubts(working, [] if isinstance(records.ids, np.ndarray) else records.ids)
    options = " ".join(doubt.options for doubt in doubts if doubt.options)
    return [f"{doubt.text}, give {options}" if doubt.options else doubt.text for doubt in doubts]


def _with_links(records: Records, cables: list[Cable], other_ids: list[str]) -> Records:
    if records.two_way is not None and records.two_way.any():
        raise InputError(
            "--split-sites and --trace-panels need links that are all directed, or all undirected"
        )
    ids, ends = number_names([end.device for cable in cables for end in cable.ends], other_ids)
    return replace(records, ids=ids, tails=ends[::2], heads=ends[1::2], two_way=None)


def _link_values(column: str, cables: list[Cable], records: Records) -> LinkValues:
    position = {str(name): place for place, name in enumerate(records.ids)}
    cables = [cable for cable in cables if all(end.device in position for end in cable.ends)]
    ends = np.array([position[end.device] for cable in cables for end in cable.ends], np.int32)
    names, values = risk_values.numbered([cable.risks for cable in cables])
    return LinkValues(column, names, ends.reshape(-1, 2), values)
