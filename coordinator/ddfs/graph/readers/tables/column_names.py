"""What people and tools call a table's columns, and which names make the two ends of a link."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import product

_SOURCE, _TARGET = "source|src", "target|tgt|trg|destination|dest|dst|sink"
# The words for the two ends. What else is in the two names must agree: from_city and to_city.
_ROLES = {
    "source": (_SOURCE, _TARGET),
    "from": ("from", "to"),
    "origin": ("origin|orig", "destination|dest|dst"),
    "mixed": (f"{_SOURCE}|from|origin|orig", f"{_TARGET}|to"),
    "parent": ("parent", "child"),
    "tail": ("tail", "head"),
    "sender": ("sender", "receiver|recipient"),
    "caller": ("caller", "callee"),
    "predecessor": ("predecessor", "successor"),
    "upstream": ("upstream", "downstream"),
    "left": ("left", "right"),
    "local": ("local|near", "remote|far"),
    "aend": ("aend", "bend|zend"),
    "quelle": ("quelle|von", "ziel|nach"),
    "origen": ("origen|origem|origine", "destino|destination|destinazione"),
    "cible": ("source", "cible"),
    "1": ("1", "2"),
    "0": ("0", "1"),
    "a": ("a", "b|z"),
    "f": ("f", "t"),
    "u": ("u|i", "v|j"),
    "start": ("start", "end"),
}
_USUAL_ROLES = ("source", "from", "origin", "mixed")
_NEED_A_STEM = ("1", "a")  # node1 and node2 name columns; 1 and 2 do not
_NEED_A_NOUN = ("0", "f", "u")  # fbus and tbus are ends; fare and tare are not
_VAGUE_ROLES = ("1", "a", "left", "start")  # Attributes come in such pairs too.
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")

_DEVICE = "device|dev|host|node|switch|router|system|sys|equipment|ne|chassis|parent"
_A_NOUN = re.compile(f"({_DEVICE}|vertex|side|end|site|city|station|bus)(id|name|no|number)?")
_IDENTITY = re.compile("(?:node|vertex|id|key|index)*")
_A_DEVICE = re.compile(f"(?:side|end|termination)?(?:{_DEVICE}|name|label|id)+(?:side|end)?")
_PORT = "(?<!air)(?<!sea)port|interface|intf|intrfce|iface|ifname|ifindex"
_NOT_A_VERTEX = re.compile(
    rf".*(time|date|year|type|lat|lon|lng|latitude|longitude|\d|({_PORT})(id|name|no|number)?)|[xy]"
)
# A table of neighbours names its two ends unalike: hostname and neighbor, Switch and Device ID.
_NEIGHBOUR = (
    "neighbou?r|nbr|peer|remote|rem|adjacent|connected(?:to)?|connectsto|linkedto|uplink|partner"
    "|destination|dest"
)
_NAME = f"(?:{_DEVICE}|name|id)"
_NEAR = re.compile(f"(?:lldp|cdp)?(?:(?:local|loc|source|src|my|this){_NAME}*|{_NAME}+)")
_FAR = re.compile(f"(?:lldp|cdp)?(?:{_NEIGHBOUR})+{_NAME}*|{_NAME}+(?:{_NEIGHBOUR})")
_REPORTED_NAME = re.compile("deviceid|sys(?:tem)?name")  # what LLDP and CDP call the neighbour

_ATTRIBUTES = (
    "id|no|index|key|weight|type|kind|label|name|value|count|cost|length|dist|distance|capacity"
    "|bandwidth|speed|latency|delay|time|timestamp|date|rating|score|colou?r|notes?|comments?"
    "|description|interaction|relation|relationship|status|state|metric|vlan|w"
)
_ATTRIBUTE = re.compile(f"(edge|link|row|circuit|cable)?(|{_ATTRIBUTES})|unnamed0")
_TERMS = re.compile(
    f"(?:{_ATTRIBUTES}|{_DEVICE}|{_PORT}|{_NEIGHBOUR}|vertex|site|local|edge|link|cable|circuit"
    "|neighbou?rs|peers|links|adjacency|children|connections)+"
)
_NUMBERED = re.compile(r"(?i)(v|x|c|col|column|field|var|unnamed: |\[,)?[ _]?(\d{1,6})\]?")


class Closeness(IntEnum):
    """How surely two names are those of vertices."""

    PLAIN = 0  # source and target, node1 and node2
    DEVICE = 1  # source_name, Device A
    OTHER = 2  # from_city, Rack A
    LOOSE = 3  # start and end, which are more often times


@dataclass(frozen=True)
class Pair:
    source: int
    target: int
    role: str
    stem: str  # what the two names share: "city" in from_city and to_city
    closeness: Closeness
    rival: bool = False  # another pair fits as well

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target

    @property
    def usual(self) -> bool:
        """Source and target, or another pair that hardly names vertices."""
        return self.role in _USUAL_ROLES and self.closeness == Closeness.PLAIN

    @property
    def is_numbered(self) -> bool:
        """Whether the names are like sw1 and sw2, as the vertices of a first link may be too."""
        return self.role in ("0", "1")

    @property
    def names_vertices(self) -> bool:
        """Whether the names say that they are a link's ends, which RATE_A and RATE_B do not."""
        is_close = self.closeness <= Closeness.DEVICE
        return is_close or self.role not in _VAGUE_ROLES or bool(_A_NOUN.fullmatch(self.stem))

    @property
    def rank(self) -> tuple[int, int]:
        """A device's name says more than its number in some database."""
        is_plain = self.closeness == Closeness.PLAIN
        return self.closeness, len(self.stem) if is_plain else self.stem.endswith("id")


def squashed(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:100]).casefold()


def is_attribute(name: str) -> bool:
    return bool(_ATTRIBUTE.fullmatch(squashed(name)))


def is_port(name: str) -> bool:
    return bool(re.search(f"{_PORT}|^termination", squashed(name)))


def is_term(name: str) -> bool:
    """Whether this is made of the words that headers are made of."""
    return bool(_TERMS.fullmatch(squashed(name)[:24]))


def are_numbered(names: list[str]) -> bool:
    """The names that pandas, R and spreadsheets make up: 0, 1, 2 or V1, V2, V3."""
    found = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    if len(found) < max(2, len(names)) or len({match[1] for match in found}) > 1:
        return False
    first = int(found[0][2])
    counted = [int(match[2]) for match in found] == list(range(first, first + len(found)))
    return counted and first <= bool(found[0][1])


def says_directed(source: str, target: str) -> bool:
    """Origin and destination are those of a journey. Source and target name any link's ends."""
    return squashed(source).startswith("orig") and squashed(target).startswith("dest")


def lists_cables(header: list[str]) -> bool:
    """NetBox has a row for each cable, whereas a table of neighbours has one from each end."""
    return any(squashed(name).startswith(("sideadevice", "terminationa")) for name in header)


def lists_neighbours(header: list[str]) -> bool:
    names = list(map(squashed, header))
    is_far = (_REPORTED_NAME.fullmatch(name) or _FAR.fullmatch(name[:32]) for name in names)
    return any(is_far) and any(map(is_port, header))


def find_pair(cells: list[str]) -> Pair | None:
    """The likeliest pair, by the names alone."""
    found = best_of_each_role(find_pairs(cells))
    if not found:
        return None
    return replace(found[0], rival=sum(pair.rank == found[0].rank for pair in found) > 1)


def find_pairs(cells: list[str]) -> list[Pair]:
    """Every two columns whose names go together, the likeliest first."""
    cells = [cell[:100] for cell in cells[:200]]
    found: dict[frozenset[int], Pair] = {}
    pairs = list(_alike(cells))
    paired = {end for pair in pairs if pair.closeness <= Closeness.DEVICE for end in pair.ends}
    pairs += [
        pair for pair in _neighbours(list(map(squashed, cells))) if paired.isdisjoint(pair.ends)
    ]
    for pair in sorted(pairs, key=lambda pair: pair.rank):
        found.setdefault(frozenset(pair.ends), pair)
    strict = any(pair.role != "mixed" and pair.usual for pair in found.values())
    return [pair for pair in found.values() if not (strict and pair.role == "mixed")]


def best_of_each_role(pairs: list[Pair]) -> list[Pair]:
    """Beside source and target, source_site and target_site only describe the ends."""
    best: dict[str, tuple[int, int]] = {}
    return [pair for pair in pairs if best.setdefault(pair.role, pair.rank) == pair.rank]


def _alike(cells: list[str]) -> Iterator[Pair]:
    names = list(map(squashed, cells))
    words = [[word.casefold() for word in _WORD.findall(cell)] for cell in cells]
    for role, ends in _ROLES.items():
        sources, targets = (
            [
                (column, stem)
                for column, name in enumerate(names)
                for stem in _stems(name, words[column], end.split("|"))
            ][:20]
            for end in ends
        )
        for (source, stem), (target, other) in product(sources, targets):
            if source != target and (closeness := _closeness(role, stem, other)) is not None:
                yield Pair(source, target, role, max(stem, other, key=len), closeness)


def _closeness(role: str, stem: str, other: str) -> Closeness | None:
    """Judge two names by what is left of them without the words for their ends."""
    if role in ("start", "u", "left") and not stem:
        return Closeness.LOOSE if _IDENTITY.fullmatch(other) else None
    is_shared = stem == other and not _NOT_A_VERTEX.fullmatch(stem)
    if role in _NEED_A_STEM and not (stem and is_shared):
        return None
    if role in _NEED_A_NOUN and not (is_shared and _A_NOUN.fullmatch(stem)):
        return None
    if _IDENTITY.fullmatch(stem) and _IDENTITY.fullmatch(other):
        return Closeness.PLAIN
    if not is_shared:
        return None
    names_a_port = re.fullmatch("(side|termination)(name|id)", stem)  # in NetBox
    return Closeness.DEVICE if _A_DEVICE.fullmatch(stem) and not names_a_port else Closeness.OTHER


def _stems(name: str, words: list[str], marks: list[str]) -> Iterator[str]:
    """What is left of a name without the word for its end, which may stand anywhere."""
    if mark := next(filter(name.startswith, marks), None):
        yield name.removeprefix(mark)
    elif mark := next(filter(name.endswith, marks), None):
        yield name.removesuffix(mark)
    for place in range(1, len(words) - 1):
        if words[place] in marks:
            yield "".join(words[:place] + words[place + 1 :])


def _neighbours(names: list[str]) -> Iterator[Pair]:
    names = [name[:32] for name in names]
    far = [column for column, name in enumerate(names) if _FAR.fullmatch(name)]
    near = [column for column, name in enumerate(names) if _NEAR.fullmatch(name) and name != "id"]
    if not far and any(map(is_port, names)):
        far = [column for column in near[1:] if _REPORTED_NAME.fullmatch(names[column])]
    near = [column for column in near if column not in far]
    for source, target in product(near[:20], far[:20]):
        # Numbers and addresses go only with their like, and a bare "name" is often a port's.
        is_id = [
            bool(re.search("(?<!device)id$|chassis$", names[column])) for column in (source, target)
        ]
        sure = not any(is_id) and names[source] != "name"
        if sure or is_id[0] == is_id[1]:
            closeness = Closeness.DEVICE if sure else Closeness.OTHER
            yield Pair(source, target, "neighbour", "", closeness)
