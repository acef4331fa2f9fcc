"""ddfs sweep"""

import argparse
from functools import partial
from itertools import groupby

from ddfs.cli.lab_arguments import (
    add_jobs_argument,
    add_protocol_argument,
    at_least,
    command,
    ticker,
)
from ddfs.cli.output import print_json
from ddfs.goals import goal_of
from ddfs.lab.cases import make_case
from ddfs.lab.sweep import Failure, sweep
from ddfs.runs.isolation import isolated
from ddfs.runs.plan import find_protocol
from ddfs.support.text import counted, printable

_COUNTS = {
    "system": "runs with the real coordinator and nodes",
    "races": "races on small graphs, timed by an adversary",
    "batched": "runs with only the workers' inputs in the journal",
    "messages": "messages",
    "stale_tokens": "stale tokens",
    "overtaken": "messages overtaken",
    "lost": "frames lost",
    "duplicated": "frames duplicated",
    "cut": "frames cut by a partition",
    "resent": "frames resent",
    "dropped": "foreign frames dropped",
    "crash": "crashes",
    "hang": "nodes stopped",
    "dark": "sites gone dark",
    "outage": "broker outages",
    "disconnect": "connections cut",
    "broker_drop": "packets dropped by the broker",
    "resume": "coordinators killed and resumed",
    "mended": "rounds that lost a vertex for good",
    "rollback": "rollbacks",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_protocol_argument(parser)
    parser.add_argument(
        "--runs",
        metavar="N",
        type=at_least(1),
        default=1000,
        help="how many simulations (default: %(default)s)",
    )
    parser.add_argument(
        "--seed",
        metavar="N",
        type=int,
        default=1,
        help="the seed of the first run; the others count on from it (default: %(default)s)",
    )
    parser.add_argument(
        "--max-vertices",
        metavar="N",
        type=at_least(2),
        default=30,
        help="the size of the largest graph (default: %(default)s)",
    )
    add_jobs_argument(parser)


def main(args: argparse.Namespace) -> int:
    protocol = find_protocol(args.protocol)
    with ticker() as tick:
        seeds = range(args.seed, args.seed + args.runs)
        total = isolated(
            protocol.cls,
            partial(sweep, args.protocol, seeds, args.max_vertices, args.jobs),
            lambda done: tick(
                f"{done.runs:,} of {args.runs:,} simulations, {done.failed:,} failed"
            ),
        )
    if args.json:
        print_json(
            {
                "format": 1,
                "protocol": protocol.name,
                "goal": goal_of(protocol.cls).name,
                "seed": args.seed,
                "runs": total.runs,
                "failed": total.failed,
                "counts": {key: total.counts[key] for key in _COUNTS},
                "warnings": list(protocol.warnings),
                "failures": [it.record() | {"command": _repeat(args, it)} for it in total.failures],
            }
        )
        return int(total.failed > 0)
    print(
        f"{printable(protocol.name)}: {total.runs - total.failed:,} of "
        f"{counted(total.runs, 'simulation')} passed, on 2 to {args.max_vertices} vertices"
    )
    if args.runs == 1 and not total.failed:
        print(*make_case(args.seed, protocol, args.max_vertices).describe(), sep="\n")
    width = len(f"{max(total.counts.values(), default=0):,}")
    for key, label in _COUNTS.items():
        print(f"  {total.counts[key]:>{width},} {label}")
    for story, failures in groupby(total.failures, lambda failure: failure.story):
        for failure in failures:
            print(printable(f"FAIL {failure.kind}, seed {failure.seed}: {failure.reason}"))
            print(printable(f"  {_repeat(args, failure)}"))
        if args.runs == 1:
            print(*map(printable, story), sep="\n")
    for warning in protocol.warnings:
        print(printable(f"Warning: {warning}"))
    return int(total.failed > 0)


def _repeat(args: argparse.Namespace, failure: Failure) -> str:
    """Give the command that repeats the run of this failure, and tells its story."""
    options = ["--protocol", args.protocol, "--max-vertices", args.max_vertices]
    return command("sweep", *options, "--runs", 1, "--seed", failure.seed)
