"""Hard cases for the coordinator, played by hand with no broker, node or clock.

A transcript is a file in transcripts/. A line with ">" is an input, written with the names of
`Player.vocabulary`. The indented lines after it are the effects that it must have, less the routine
ones: echoes, calls for nodes, words to the launcher and statuses without news. After a change that
is meant, DDFS_REWRITE_TRANSCRIPTS=1 writes the new effects into the files, for `git diff` to show.

Every case is Cheung's search of the graph 0 - 1, which has three steps.
"""

import os
from collections import defaultdict
from pathlib import Path

import pytest

from ddfs.cluster.control import effects, inputs
from ddfs.cluster.control.coordinator import Coordinator
from ddfs.cluster.control.setup import Setup
from ddfs.graph import load
from ddfs.runs.options import RunOptions
from ddfs.runs.plan import make_plan
from ddfs.runs.tally import Tally
from ddfs_node.core import packets, replies, requests, wire
from ddfs_node.core.assignment import Assignment
from ddfs_node.core.events import DISCOVERED, STOPPED, Sent, Step
from ddfs_node.core.frames import Delivery
from ddfs_node.core.topics import Topics

STEPS = {
    "START_AT_0": Step(0.0, 0, -1, 0, ("START", 0), (Sent(1, 0, ("TOKEN",)),), DISCOVERED, ()),
    "TOKEN_AT_1": Step(0.0, 1, 0, 0, ("TOKEN",), (Sent(0, 0, ("RETURN",)),), DISCOVERED, ()),
    "RETURN_AT_0": Step(0.0, 0, 1, 0, ("RETURN",), (), STOPPED, ()),
}
ROUTINE_PACKETS = (packets.Echo, packets.CallAll, packets.CallSpares)
ROUTINE_EFFECTS = (effects.TendNodes, effects.NodeJoined)


class Player:
    """Stands in for the driver. Its broker returns each echo at once."""

    def __init__(self):
        options = RunOptions(protocol="cheung", delay_ms=(0, 0))
        setup = Setup(
            run="run", topics=Topics("ddfs", "pool"), options=options, owns_nodes=True,
            start_patience=1.0, broker_name="none", broker_address="nowhere", address_advice="",
        )  # fmt: skip
        self.coordinator, self.ticks, self.lines = Coordinator(setup), 0, []
        self.stored, self.latest_request = defaultdict(bytes), {}
        plan = make_plan(load("path:2"), options)
        self.give(inputs.BeginRound(plan, Tally(2), None, self.stored.__getitem__))
        self.give(inputs.Connected())

    @property
    def vocabulary(self):
        actions = self.hello, self.reply, self.logged, self.ended, self.wait, self.launch
        return {it.__name__: it for it in (*actions, journal, Delivery)} | vars(replies) | STEPS

    def hello(self, node):
        self.receive(packets.Hello(node, node))

    def reply(self, node, body):
        """Answer the latest request to this node."""
        self.receive(packets.Reply("run", self.latest_request[node].serial, body))

    def logged(self, *steps, term):
        """A host's journal so far rides on one of its packets to another host."""
        self.receive(
            packets.Frames("run", steps[0].vertex, term, (), False, 0, wire.pack_all(steps))
        )

    def ended(self, node):
        self.give(inputs.NodesEnded((node,)))

    def wait(self, seconds):
        for _ in range(round(seconds * 20)):
            self.ticks += 1
            self.give(inputs.Tick())

    def launch(self):
        """Play launch.txt without showing it: a holds vertex 0 and b vertex 1."""
        for line in (TRANSCRIPTS / "launch.txt").read_text().splitlines():
            if line.startswith(">"):
                eval(line[1:], self.vocabulary)
        self.lines.clear()

    def receive(self, packet):
        self.give(inputs.Received(wire.encode(packet)))

    def give(self, input):
        now = self.ticks / 20
        for effect in self.coordinator.handle(input, inputs.Now(now, now)):
            match effect:
                case effects.Publish(packet=packets.Echo()):
                    self.receive(effect.packet)
                case effects.Publish(packet=packets.Request()):
                    self.latest_request[effect.topic.rpartition("/")[2]] = effect.packet
                case effects.Store():
                    for host, data in effect.journals.items():
                        self.stored[host] += data
            if line := describe(effect):
                self.lines.append(f"    {line}")


def journal(*steps):
    """The answer to a sync, from a running node that has taken these steps."""
    data = wire.pack_all(steps)
    return replies.JournalPiece(0, len(data), data, dropped=0, held=False)


def names_of(events):
    name_of = {step: name for name, step in STEPS.items()}
    return ", ".join(name_of.get(it) or f"{it.kind} of {it.vertex}" for it in events)


def describe(effect):
    match effect:
        case effects.Publish(packet=packets.Request(term=term, serial=serial, body=body)):
            node = effect.topic.rpartition("/")[2]
            return f"ask {node} (term {term}, #{serial}): {describe_request(body)}"
        case effects.Publish(packet=packet):
            return None if isinstance(packet, ROUTINE_PACKETS) else f"to {effect.topic}: {packet}"
        case effects.Store():
            return f"store {names_of(effect.events)}"
        case effects.ShowStatus():
            return effect.status.news and f"tell the user: {effect.status.news}"
    return None if isinstance(effect, ROUTINE_EFFECTS) else repr(effect)


def describe_request(body):
    if not isinstance(body, requests.Load):
        return "Sync" if isinstance(body, requests.Sync) else repr(body)
    assignment = Assignment.decode(body.piece)
    steps = names_of(event for event, _ in wire.read_events(assignment.journal))
    resends = [f"{it.sender}>{it.receiver}" for it in assignment.unreceived]
    return f"Load host {assignment.share.host}, redo [{steps}], resend [{', '.join(resends)}]"


TRANSCRIPTS = Path(__file__).with_name("transcripts")


@pytest.mark.parametrize("path", sorted(TRANSCRIPTS.glob("*.txt")), ids=lambda path: path.stem)
def test_the_inputs_have_these_effects(path):
    player, played = Player(), []
    for line in path.read_text().splitlines():
        if not line.startswith(" "):
            played.append(line)
        if line.startswith(">"):
            eval(line[1:], player.vocabulary)
            played += player.lines
            player.lines.clear()
    if os.environ.get("DDFS_REWRITE_TRANSCRIPTS"):
        path.write_text("\n".join(played) + "\n")
    assert played == path.read_text().splitlines()
