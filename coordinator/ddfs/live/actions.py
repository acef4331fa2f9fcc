"""What a page may ask for. Nothing in a request is trusted."""

import math
from typing import Any

from ddfs.errors import InputError
from ddfs.live.network import LiveNetwork
from ddfs_node.core.frames import Delivery

_LONGEST_DELAY_MS = 10_000
_HIGHEST_LOSS = 0.9


def perform(network: LiveNetwork, request: object) -> None:
    def vertex(value: object) -> int:
        if type(value) is not int or not 0 <= value < network.whole.n:
            raise InputError(f"a vertex is a number from 0 to {network.whole.n - 1}")
        return value

    match request:
        case {"do": "kill", "vertex": number}:
            network.kill(vertex(number))
        case {"do": "remove", "vertex": number}:
            network.remove(vertex(number))
        case {"do": "bring-back", "vertex": number}:
            network.bring_back(vertex(number))
        case {"do": "cut" | "restore" as what, "link": [u, v]}:
            network.set_link(vertex(u), vertex(v), cut=what == "cut")
        case {"do": "pause" | "go-on" as what}:
            network.pause(paused=what == "pause")
        case {"do": "deliver", "round": int(number), "message": [int(u), int(v), int(k)]}:
            network.deliver(number, Delivery(u, v, k))
        case {"do": "search", **settings}:
            changes: dict[str, Any] = {}
            for name, value in settings.items():
                match name, value:
                    case "root", _:
                        changes[name] = network.whole.name(vertex(value))
                    case "protocol", str():
                        changes[name] = value
                    case "loss", _:
                        changes[name] = _number(value, _HIGHEST_LOSS, "the loss")
                    case "delay_ms", [low, high]:
                        ends = (_number(it, _LONGEST_DELAY_MS, "a delay") for it in (low, high))
                        changes[name] = tuple(sorted(ends))
                    case _:
                        raise InputError("a search takes root, protocol, loss and delay_ms")
            network.search(**changes)
        case _:
            raise InputError("no such action")


def _number(value: Any, most: float, what: str) -> float:
    if type(value) not in (int, float) or not 0 <= value <= most or math.isnan(value):
        raise InputError(f"{what} must be from 0 to {most:,}")
    return float(value)
