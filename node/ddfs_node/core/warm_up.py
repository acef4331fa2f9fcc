"""Warms a new node up with a search of a triangle that nobody sees.

A fork copies a page the first time that it touches an object there, and Python specialises code
only once it has run. A vertex takes just a few steps, so without this the search would wait for
both at every hop.
"""

from random import Random

from ddfs_node.core import wire
from ddfs_node.core.faults import Faults
from ddfs_node.core.host import Host
from ddfs_node.core.packets import Frames
from ddfs_node.protocols.base import Protocol


def warm_up(protocol: type[Protocol]) -> None:
    host = Host(protocol, lambda vertex: vertex, Faults(), Random(0))
    for vertex, neighbours in enumerate([(1, 2), (0, 2), (0, 1)]):
        host.add(vertex, neighbours)
    host.start(0, 0, 0.0)
    events, outbox = host.drain()
    while outbox:
        entries = wire.pack_all(events)
        for frames in outbox.values():
            packet = wire.decode(wire.encode(Frames("run", 0, 0, tuple(frames), False, 0, entries)))
            assert isinstance(packet, Frames)
            host.receive(packet.frames, 0.0)
        host.advance(0.0)
        events, outbox = host.drain()
