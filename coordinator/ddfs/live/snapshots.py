"""The live network as JSON for the page. `assets/live.js` reads it."""

import json
from itertools import islice
from typing import Any

from ddfs.cluster.control.view import RoundView
from ddfs.graph.names import titled
from ddfs.job import recording_of
from ddfs.live.network import Finished, LiveNetwork
from ddfs.report.page.live import WholeGraph
from ddfs.runs.result import build_result, unchecked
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
        view, index = network.view(), network.whole.index
        return json.dumps(
            {
                "round": network.number,
                "stage": self._stage(view),
                "events": _count_events(view),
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
                "waiting": self._waiting(view) if network.paused and view else [],
                "rounds": [self._summary(*item) for item in network.rounds.items()],
                "news": list(map(printable, network.news)),
                "saves": self._saves,
            }
        )

    def drawing(self) -> str:
        """The present round, as far as it has come."""
        network, view = self._network, self._network.view()
        if (key := (network.number, self._stage(view), _count_events(view))) != self._drawn:
            finished = network.rounds.get(network.number)
            data = self.draw(finished) if finished else self._draw_unfinished(view)
            self._drawn, self._drawing = key, json.dumps(data, separators=(",", ":"))
        return self._drawing

    def draw(self, finished: Finished) -> dict[str, Any]:
        return self.whole.round_data(finished.recording)

    def _draw_unfinished(self, view: RoundView | None) -> dict[str, Any]:
        plan = self._network.plan
        so_far = view.outcome if view else Outcome(Tally(plan.graph.n))
        outcome = Outcome(
            so_far.tally, so_far.events, [plan.root], processes=plan.placement.hosts, failure=""
        )
        claim = plan.goal.forest(plan.graph.n, {}, outcome.roots)
        result = build_result(plan, outcome, claim, unchecked(plan.goal))
        data = self.whole.round_data(recording_of(plan, outcome, result))
        return data | {"verdict": "searching"}

    def _stage(self, view: RoundView | None) -> str:
        if self._network.number in self._network.rounds:
            return "done"
        stage = view.stage if view else "launching"
        return "checking" if stage in ("collecting", "done") else stage

    def _waiting(self, view: RoundView) -> list[dict[str, object]]:
        graph = self._network.plan.graph
        in_flight = view.in_flight if view.stage == "searching" else {}
        return [
            {
                "message": [delivery.sender, delivery.receiver, delivery.number],
                "kind": printable(message[0])[:40],
                "from": titled(graph, delivery.sender),
                "to": titled(graph, delivery.receiver),
            }
            for delivery, message in islice(in_flight.items(), _MOST_WAITING)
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


def _count_events(view: RoundView | None) -> int:
    return len(view.outcome.events or ()) if view else 0
