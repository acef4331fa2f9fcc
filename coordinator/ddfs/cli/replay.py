"""`ddfs replay`: confirm a recorded run by executing it again."""

import argparse
from pathlib import Path

from ddfs.cli.output import notice, print_json
from ddfs.errors import InputError
from ddfs.lab.replay import replay
from ddfs.runs.folder import open_recording
from ddfs.runs.isolation import isolated
from ddfs.runs.journal import Journal
from ddfs.runs.plan import find_protocol
from ddfs.support.gc_pause import no_collection
from ddfs.support.text import counted, printable
from ddfs_node.protocols import BUILT_IN
from ddfs_node.runtime.loader import Loaded


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="what ddfs run --out saved")
    parser.add_argument(
        "--protocol",
        metavar="NAME",
        help="the code to run. Your own must be named here, as FILE.py:CLASS",
    )


def _protocol(spec: str | None, journal: Journal) -> Loaded:
    if spec is None and journal.protocol not in BUILT_IN:
        raise InputError(
            f"this run used the protocol {journal.protocol!r}, and code is never loaded on a "
            "journal's word. Name its file with --protocol FILE.py:CLASS"
        )
    protocol = find_protocol(spec or journal.protocol)
    if not protocol.matches(journal.protocol_key):
        notice(f"{protocol.name} is not the code that the run used, {journal.protocol_key}")
    return protocol


def main(args: argparse.Namespace) -> int:
    with no_collection():
        recording = open_recording(args.folder)
        graph, journal = recording.graph, recording.journal
        protocol = _protocol(args.protocol, journal)
        partial = recording.result.get("partial") is True
        done = isolated(protocol.cls, lambda _: replay(recording, protocol, partial=partial))
    for caveat in graph.caveats:
        notice(caveat)
    vertex = None if done.vertex is None else graph.name(done.vertex)
    if args.json:
        print_json(
            {
                "format": 1,
                "protocol": protocol.name,
                "same_code": protocol.matches(journal.protocol_key),
                "confirmed": done.difference is None,
                "partial": partial,
                "steps": done.steps,
                "sends": done.sends,
                "reports": done.reports,
                "vertex": vertex,
                "difference": done.difference,
            }
        )
    elif done.difference is None:
        print(
            f"Confirmed: {printable(protocol.name)} takes the same {counted(done.steps, 'step')}, "
            f"sends the same {counted(done.sends, 'message')}, and ends in the recorded state at "
            f"{done.reports:,} of {counted(graph.n, 'vertex', 'vertices')}."
        )
        checks = recording.result.get("checks")
        if partial:
            print("The run itself did not finish.")
        elif isinstance(checks, dict) and "fail" in checks.values():
            print("The run itself failed its checks.")
    else:
        agreed = counted(done.steps, "step")
        place = "" if vertex is None else f" at vertex {vertex!r}"
        print(printable(f"FAIL{place}, after {agreed} alike: {done.difference}"))
    return int(done.difference is not None)
