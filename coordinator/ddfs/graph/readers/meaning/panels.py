"""A patch panel passes each cable on to one other. Read as a vertex, it would join them all.

A *position* is a front port together with the rear port of the same number or name. The two cables
at a position are one stretch of a link.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.meaning import sites
from ddfs.graph.readers.meaning.rows import Cable, Doubt, End, LinkRows, words
from ddfs.support.text import counted, listed

# A port's type, or a device's role or name, that leaves no doubt
_PANEL = re.compile(r"(?i)(front|rear).?port|patch.?(panel|feld)")
# These are only hints. They count where two cables also meet at one position.
_PANEL_NAME = re.compile(r"(?i)(?<![a-z])(pp|odf|panel|patch)(?![a-z])")
_PANEL_PORT = re.compile(r"(?i)front|rear")
_SIDE_WORDS = {"front", "rear", "back", "f", "r", "port", "frontport", "rearport"}


class _Position(NamedTuple):
    panel: str
    name: tuple[str, ...]


class Traced(NamedTuple):
    cables: list[Cable]  # from device to device
    devices: list[str]  # all that are not panels, even if no link is left to them
    remarks: list[str]


def doubts(rows: LinkRows, ids: Sequence[str]) -> list[Doubt]:
    if not _may_have_panels(rows, ids):
        return []
    cables = rows.cables()
    if rows.site_columns:  # each site may have a panel of the same name
        cables, _ = sites.split(rows, cables)
    positions = _positions(cables)
    if not positions:
        return []
    panels = sorted({position.panel for position in positions.values()})
    text = (
        f"a patch panel is read as a vertex that joins all its cables, which can hide a weak "
        f"point: {listed(list(map(quoted, panels)), 3)}. "
    )
    if rows.port_columns is None:
        return [Doubt(text + "Add a column for each end's port, so that they can be traced", "")]
    return [Doubt(text + "To follow each cable from front port to rear port", "--trace-panels")]


def _may_have_panels(rows: LinkRows, ids: Sequence[str]) -> bool:
    """This test is cheap, so that a table without panels is never held in memory as cables."""
    names = "\n".join(ids).casefold()
    if "patch" in names and _PANEL.search(names):  # the pattern alone is slow on a million names
        return True
    if rows.port_columns and _PANEL_NAME.search(names):
        return True
    kinds = {end.kind for end in rows.described_ends}
    ports = {end.port for end in rows.described_ends}
    return any(map(_PANEL.search, kinds)) or any(map(_PANEL_PORT.search, ports))


def trace(cables: list[Cable]) -> Traced:
    """Replace each chain of cables through panels by one link between the devices at its ends."""
    positions = _positions(cables)
    devices = [end.device for cable in cables for end in cable.ends if end not in positions]
    links = [cable for cable in cables if positions.keys().isdisjoint(cable.ends)]
    patched = _once_each([cable for cable in cables if not positions.keys().isdisjoint(cable.ends)])
    plugged: dict[_Position, list[Cable]] = defaultdict(list)  # each turned to start there
    from_devices = []
    for cable in _both_ways(patched):
        if cable.ends[0] in positions:
            plugged[positions[cable.ends[0]]].append(cable)
        else:
            from_devices.append(cable)
    dead_ends = []
    for cable in from_devices:
        (start, end), risks = cable
        while end in positions and len(plugged[positions[end]]) == 2:
            way_back = cable.ends[::-1]
            cable = next(other for other in plugged[positions[end]] if other.ends != way_back)
            end, risks = cable.ends[1], risks + cable.risks
        if end in positions:
            dead_ends.append(end)
        elif start < end:  # each chain is followed from both of its ends
            links.append(Cable((start, end), risks))
    return Traced(links, devices, _about_dead_ends(dead_ends))


def _both_ways(cables: list[Cable]) -> Iterator[Cable]:
    for cable in cables:
        one, other = cable.ends
        if one != other:
            yield cable
            yield Cable((other, one), cable.risks)


def _positions(cables: list[Cable]) -> dict[End, _Position]:
    """Find the ends that are on a panel, and the position of each."""
    ends = {end for cable in cables for end in cable.ends}
    certain = {end for end in ends if _PANEL.search(end.kind) or _PANEL.search(end.device)}
    hinted = {end for end in ends if _PANEL_NAME.search(end.device) or _PANEL_PORT.search(end.port)}
    far_ends: dict[_Position, set[End]] = defaultdict(set)
    for (near, far), _ in _both_ways(cables):
        if near in hinted and near.port:
            far_ends[_position(near)].add(far)
    confirmed = {position.panel for position, far in far_ends.items() if len(far) == 2}
    return {end: _position(end) for end in certain | {e for e in hinted if e.device in confirmed}}


def _position(end: End) -> _Position:
    """Give "Front 01", "R1" and "1" the same position."""
    name = (word.lstrip("0") for word in words(end.port).split() if word not in _SIDE_WORDS)
    return _Position(end.device, tuple(name))


def _once_each(cables: list[Cable]) -> list[Cable]:
    """A table may list a cable from each of its ends."""
    return list({frozenset(cable.ends): cable for cable in cables}.values())


def _about_dead_ends(ends: list[End]) -> list[str]:
    if not ends:
        return []
    places = listed([quoted(f"{end.device} {end.port}".strip()) for end in sorted(ends)], 3)
    return [
        f"left out {counted(len(ends), 'cable')} that cannot be traced, since a patch panel has no "
        f"single cable behind {places}. Where ports share a trunk, or front and rear are numbered "
        "differently, list the link from device to device"
    ]
