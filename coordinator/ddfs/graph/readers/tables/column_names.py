"""What people call the two ends of a link in a table's header."""

import re
from dataclasses import dataclass

_USUAL = ("source|src|from|origin|orig", "target|tgt|trg|to|destination|dest|dst")
_PLAIN_ROLES = [
    ("parent", "child"),
    ("tail", "head"),
    ("sender", "receiver|recipient"),
    ("caller", "callee"),
    ("predecessor", "successor"),
    ("local", "remote"),
    ("aend", "bend|zend"),
    ("quelle|von", "ziel|nach"),
    ("origen|origem|origine", "destino|destination|destinazione"),
    ("source", "cible"),
]
_NUMBERED_ROLES = [("1", "2"), ("a", "b|z")]  # as in node1 and node2; nothing on their own
_LAST_ROLES = [("start", "end")]  # more often a time
_PATTERNS = [
    [re.compile(f"(?:{words})(.*)|(.*?)(?:{words})") for words in roles]
    for roles in [_USUAL, *_PLAIN_ROLES, *_NUMBERED_ROLES, *_LAST_ROLES]
]
_IDENTITY = re.compile("(?:node|vertex|id|key|index)*")
_NOT_A_VERTEX = re.compile(
    r".*(time|date|year|(?<!air)port|interface|intf|type|lat|lon|lng|latitude|longitude|\d)|[xy]"
)
_ATTRIBUTE = re.compile(
    "(edge|link|row)?(|id|no|index|key|weight|type|kind|label|name|value|count|cost|length|dist"
    "|distance|capacity|bandwidth|speed|latency|delay|time|timestamp|date|rating|score|colou?r"
    "|notes?|comments?|description|interaction|relation|relationship)|unnamed0"
)


@dataclass(frozen=True)
class Pair:
    source: int
    target: int
    stem: str  # what the two names share: "city" in from_city and to_city
    usual: bool  # source and target, or another pair that hardly names vertices
    rival: bool = False  # another pair fits as well


def squashed(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:100]).casefold()


def is_attribute(name: str) -> bool:
    return bool(_ATTRIBUTE.fullmatch(squashed(name)))


def says_directed(source: str, target: str) -> bool:
    """Origin and destination are those of a journey. Source and target name any link's ends."""
    return squashed(source).startswith("orig") and squashed(target).startswith("dest")


def find_pair(cells: list[str]) -> Pair | None:
    names = [squashed(cell) for cell in cells[:200]]
    found = []
    for rank, patterns in enumerate(_PATTERNS):
        sources, targets = (
            [
                (column, match[1] or match[2] or "")
                for column, name in enumerate(names)
                if (match := pattern.fullmatch(name))
            ]
            for pattern in patterns
        )
        numbered = 0 < rank - len(_PLAIN_ROLES) <= len(_NUMBERED_ROLES)
        for source, stem in sources:
            for target, other in targets:
                plain = bool(_IDENTITY.fullmatch(stem) and _IDENTITY.fullmatch(other))
                alike = stem == other and not _NOT_A_VERTEX.fullmatch(stem)
                if source != target and (stem and alike if numbered else plain or alike):
                    closeness = 0 if plain else 1 if stem in ("name", "label") else 2
                    closeness += 3 * (not stem and rank == len(_PATTERNS) - 1)
                    found.append(
                        ((closeness, rank, len(stem + other)), source, target, stem, plain)
                    )
    if not found:
        return None
    order, source, target, stem, plain = min(found)
    rivals = sum(entry[0][: 3 if plain else 2] == order[: 3 if plain else 2] for entry in found)
    return Pair(source, target, stem, usual=order[:2] == (0, 0), rival=rivals > 1)
