"""The live network as JSON for the page. `assets/live.js` reads it."""

import json
from itertools import islice
from typing import Any

from ddfs.graph.names import titled
from ddfs.job import recording_of
from ddfs.live.network import Finished, LiveNetwork
from ddfs.report.page.live import WholeGraph
from ddfs.runs.assemble import assemble
from ddfs.runs.result import UNCHECKED, build_result
from ddfs.runs.tally import Outcome, Tally
from ddfs.support.text import printable

_MOST_WAITING = 200


class Snapshots:
    """Each is made once, however many pages watch."""

    def __init__(self, network: LiveNetwork, *, saves: bool) -> None:
        self._network, self._saves = network, saves
        self.whole = WholeGraph(network.whole)
        self._drawn: object = None
        self._drawing = ""

    def state(self) -> str:
        """The small part, which is compared to see whether anything has changed."""
        network, options = self._network, self._network.options
        coordinator, index = network.coordinator, network.whole.index
        return json.dumps(
            {
                "round": network.number,
                "stage": self._stage(),
                "events": self._count_events(),
                "paused": network.paused,
                "settings": {
                    "root": 0 if options.root is None else index(options.root),
                    "protocol": network.protocol.name,
                    "delay_ms": options.delay_ms,
                    "loss": options.loss,
                },
                "protocols": list(network.protocols),
                "holders": [(state, printable(name)) for state, name in network.holders()],
                "cut": sorted([index(u), index(v)] for u, v in network.cut),
                "waiting": self._waiting() if network.paused and coordinator else [],
                "rounds": [self._summary(*item) for item in network.rounds.items()],
                "news": list(map(printable, network.news)),
                "saves": self._saves,
            }
        )

    def drawing(self) -> str:
        """The present round, as far as it has come."""
        network = self._network
        if (key := (network.number, self._stage(), self._count_events())) != self._drawn:
            finished = network.rounds.get(network.number)
            data = self.draw(finished) if finished else self._draw_unfinished()
            self._drawn, self._drawing = key, json.dumps(data, separators=(",", ":"))
        return self._drawing

    def draw(self, finished: Finished) -> dict[str, Any]:
        return self.whole.round_data(finished.recording)

    def _draw_unfinished(self) -> dict[str, Any]:
        plan, coordinator = self._network.plan, self._network.coordinator
        tally = coordinator.outcome.tally if coordinator else Tally(plan.graph.n, keep_events=True)
        outcome = Outcome(tally, [plan.root], processes=plan.placement.hosts, failure="")
        claim = assemble(plan.graph.n, outcome.roots, {}, plan.protocol.cls)
        result = build_result(plan, outcome, claim, UNCHECKED)
        data = self.whole.round_data(recording_of(plan, outcome, result))
        return data | {"verdict": "searching", "dfs": True}

    def _stage(self) -> str:
        network = self._network
        if network.number in network.rounds:
            return "done"
        stage = network.coordinator.stage if network.coordinator else "launching"
        return "checking" if stage in ("collecting", "done") else stage

    def _count_events(self) -> int:
        coordinator = self._network.coordinator
        return len(coordinator.outcome.tally.events or ()) if coordinator else 0

    def _waiting(self) -> list[dict[str, object]]:
        coordinator, graph = self._network.coordinator, self._network.plan.graph
        assert coordinator is not None
        flying = coordinator.hosts.ledger.flying if coordinator.stage == "searching" else {}
        return [
            {
                "message": key,
                "kind": printable(message[0])[:40],
                "from": titled(graph, key[0]),
                "to": titled(graph, key[1]),
            }
            for key, message in islice(flying.items(), _MOST_WAITING)
        ]

    @staticmethod
    def _summary(number: int, finished: Finished) -> dict[str, object]:
        result = finished.recording.result
        verdict = "failed" if "fail" in result["checks"].values() else "passed"
        points = result["weak_points"]
        return {
            "number": number,
            "verdict": "partial" if result["partial"] else verdict,
            "gone": len(result["gone"]),
            "cutOff": len(result["cut_off"]),
            "weakPoints": None if points is None else len(points),
        }
