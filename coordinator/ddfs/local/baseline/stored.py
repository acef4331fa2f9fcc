"""An earlier answer, as `info --json` or `run --json` of any release stored it."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from ddfs.errors import InputError
from ddfs.support.formats import RESULT_FORMAT

Point: TypeAlias = frozenset[str]  # a cut vertex's id, or a bridge's two

_REMEDY = "Store one with: ddfs info GRAPH --json > OLD.json"


@dataclass(frozen=True)
class Ranking:
    cuts_off: dict[Point, int]
    cut_off_by: dict[str, str]
    disconnected: set[str]
    gateways: list[str] | None  # None if it was ranked by the largest remaining part


@dataclass(frozen=True)
class StoredRisks:
    column: str
    cuts_off: dict[str, int]  # by value


@dataclass(frozen=True)
class Baseline:
    vertices: int
    components: int
    points: set[Point]
    doubled: set[Point]
    ranking: Ranking | None  # the first release stored none
    left_out: list[str]
    ids: set[str] | None  # the first two releases of `info` did not store them
    risks: StoredRisks | None

    @property
    def gateways(self) -> list[str] | None:
        return self.ranking.gateways if self.ranking else None

    def may_have(self, name: str) -> bool:
        return self.ids is None or name in self.ids


def read_baseline(path: Path) -> Baseline:
    """From a file, or a run's folder."""
    if os.path.isdir(path):
        path /= "result.json"
    try:
        return _baseline(json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read the baseline {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path} is no baseline: {error}. {_REMEDY}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is no baseline: it is not JSON ({error}). {_REMEDY}") from None


def _baseline(result: object) -> Baseline:
    if not isinstance(result, dict) or "cut_vertices" not in result:
        raise InputError("it lists no cut vertices and bridges")
    if (version := result.get("format")) != RESULT_FORMAT:
        raise InputError(f"it has format {version!r}, and this ddfs reads format {RESULT_FORMAT}")
    if result.get("partial") or "fail" in _typed(result.get("checks", {}), dict, "checks").values():
        raise InputError("the checks did not confirm this run")
    if result["cut_vertices"] is None:
        raise InputError("this run's protocol does not find cut vertices")
    graph = _typed(result.get("graph"), dict, "graph")
    bridges, doubled = (
        {_link(link, key) for link in _typed(result.get(key), list, key)}
        for key in ("bridges", "doubled_bridges")
    )
    cuts = {frozenset([name]) for name in _texts(result["cut_vertices"], "cut_vertices")}
    return Baseline(
        _typed(graph.get("vertices"), int, "vertices"),
        _typed(graph.get("components"), int, "components"),
        cuts | bridges,
        doubled,
        _ranking(result) if "cut_off_by" in result else None,
        _texts(graph.get("left_out", []), "left_out"),
        _ids(result),
        _risks(result) if "shared_risks" in result else None,
    )


def _ids(result: dict[str, Any]) -> set[str] | None:
    if "ids" in result:
        return set(_texts(result["ids"], "ids"))
    if "parent" in result:  # a run gives the father of every vertex
        return set(_typed(result["parent"], dict, "parent"))
    return None


def _risks(result: dict[str, Any]) -> StoredRisks:
    key, cuts_off = "shared_risks", {}
    for item in _typed(result[key], list, key):
        value = _typed(_typed(item, dict, key).get("value"), str, key)
        cuts_off[value] = _typed(item.get("cuts_off"), int, key)
    return StoredRisks(_typed(result.get("fail_together"), str, "fail_together"), cuts_off)


def _ranking(result: dict[str, Any]) -> Ranking:
    key, cuts_off = "weak_points", {}
    for item in _typed(result.get(key), list, key):
        is_link = "link" in _typed(item, dict, key)
        point = _link(item["link"], key) if is_link else _texts([item.get("vertex")], key)
        cuts_off[frozenset(point)] = _typed(item.get("cuts_off"), int, key)
    cut_off_by = _typed(result["cut_off_by"], dict, "cut_off_by")
    _texts(list(cut_off_by.values()), "cut_off_by")
    disconnected = set(_texts(result.get("disconnected"), "disconnected"))
    gateways = _texts(result["gateways"], "gateways") if "gateways" in result else None
    return Ranking(cuts_off, cut_off_by, disconnected, gateways)


def _typed(value: object, kind: type, key: str) -> Any:
    if type(value) is not kind:
        raise InputError(f'"{key}" is missing or damaged')
    return value


def _texts(value: object, key: str) -> list[str]:
    return [_typed(text, str, key) for text in _typed(value, list, key)]


def _link(value: object, key: str) -> Point:
    ends = _texts(value, key)
    if len(ends) != 2 or ends[0] == ends[1]:
        raise InputError(f'"{key}" holds something that is not a link')
    return frozenset(ends)
