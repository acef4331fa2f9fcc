"""Rows that may carry no data: links that are not in service, and power or console cables."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ddfs.graph.readers.document import Condition, quoted
from ddfs.graph.readers.meaning.rows import Doubt, LinkRows, cell, folded, words
from ddfs.support.text import counted, listed

# Every pattern here is for text as `words` spells it.
_WORKING = (
    "active?|in ?service|in ?use|in operation|operational|operating|(in )?prod(uction)?|live|lit"
    "|up|up up|on ?line|connected|enabled?|installed|existing|deployed|commissioned|available|ok"
    "|normal|working|running|aktiv|in betrieb|actif|en service|activo"
)
_WORKING_ROLE = "primary|secondary|stand ?by|backup|degraded"
# These words mean the same under any heading. "Down" does not, since it may be a direction.
_IDLE = (
    "planned|planning|proposed|future|on order|(de)?provisioning|under construction|staged"
    "|decom(m?ission(ed|ing)|m)?|retired|removed|abandoned|cancell?ed|ceased|out ?of ?service|oos"
    "|not (in service|in use|connected|installed)|inactive|off ?line|disabled|disconnected|faulty"
    "|geplant|ausser betrieb|hors service"
)
_FAILED = "(admin(istratively)? |up |down )?down|failed|shut ?down|broken|cut|maintenance|reserved"
_YES, _NO = "true|t|yes|y|1|on|x|ja|wahr", "false|f|no|n|0|off|nein|falsch"
_IN_SERVICE = f"{_WORKING}|{_WORKING_ROLE}|{_YES}"
_NOT_IN_SERVICE = f"{_IDLE}|{_FAILED}|{_NO}"
# A console server is a device with a network link of its own, and a power line is no cable of ours.
_POWER_OR_CONSOLE = (
    r"(dcim |ac |dc |serial )?(power|console)(port|outlet|feed|serverport|cable|cord)?"
    r"( (?!server$|over|line).*)?|(psu|pwr|outlet|con)( \d+| [ab])*"
)
_POWER_OR_CONSOLE_HINT = re.compile("power|psu|pwr|outlet|con")

_STATUS_COLUMN = re.compile(r"(.* )?((\w*status|life ?cycle)( .*)?|state|oper|admin)")
_WORKING_FLAG = re.compile(rf"(is |link )?({_WORKING})")  # such as "in_service"
_IDLE_FLAG = re.compile(rf"(is |link )?({_IDLE}|{_FAILED})")  # such as "decommissioned"
_KIND_COLUMN = re.compile(
    r"\b(\w*type|kind|media|medium|class|category|purpose|function|service|usage|cable"
    r"|port|interface|intf|termination|side . name)\b"
)
_MOST_STATUSES = 6  # a column with more different values holds something else

_HIDDEN_BY_STATUS = (
    "A link that is planned or out of service can hide a weak point. To leave such links out"
)
_HIDDEN_BY_KIND = "A power or console cable can hide a weak point. To leave such cables out"

# From a column's different values, folded, a picker returns those that are doubted.
_Picker = Callable[[Collection[str]], list[str]]


class _Watch(NamedTuple):
    """A column that may show a link to be idle."""

    column: int
    pick: _Picker
    meaning: str  # what such links would be


def doubts(rows: LinkRows, where: Sequence[Condition]) -> tuple[list[Doubt], LinkRows]:
    """Return the doubts, and the rows that are left if the user follows their advice."""
    watches = _watches(rows)
    if not watches:
        return [], rows
    columns = [watch.column for watch in watches]
    # The different combinations of values are few, so one pass serves all the columns.
    left = Counter(tuple([cell(row, column) for column in columns]) for row in rows.read())
    found, dropped = list[Doubt](), list[tuple[int, set[str]]]()
    for place, watch in enumerate(watches):
        asked = [condition for condition in where if _is_about(condition, rows, watch.column)]
        if any(condition.equal for condition in asked):
            continue  # the user has named the values to keep
        spelling = {folded(value): value for value in dict.fromkeys(cells[place] for cells in left)}
        idle = set(watch.pick(spelling.keys() - {""}))
        if not idle and not asked:
            found += _unknown_statuses(rows, watch.column, spelling.values())
        if not idle or idle == spelling.keys():
            continue  # where all links are of one sort, that sort is what the table is about
        rest = Counter({cells: n for cells, n in left.items() if folded(cells[place]) not in idle})
        values = sorted(spelling[value] for value in idle)
        text = (
            f"column {quoted(rows.name(watch.column))} says {listed(list(map(quoted, values)), 4)} "
            f"for {counted(left.total() - rest.total(), 'link')}. {watch.meaning}"
        )
        kept = sorted(spelling[value] for value in spelling.keys() - idle)
        found.append(Doubt(text, _where(rows.name(watch.column), values, kept)))
        dropped.append((watch.column, idle))
        left = rest
    if not dropped:
        return found, rows
    return found, rows.only(lambda row: all(folded(cell(row, c)) not in v for c, v in dropped))


def _watches(rows: LinkRows) -> list[_Watch]:
    """Choose columns by name or by their first rows, so that a plain table is read only once."""
    statuses, kinds = [], []
    width = max(len(rows.header), max(map(len, rows.sample), default=0))
    for column in range(width):
        if column in rows.ends:
            continue
        name = words(cell(rows.header, column))
        values = {folded(cell(row, column)) for row in rows.sample} - {""}
        if pick := _status_picker(name, values):
            statuses.append(_Watch(column, pick, _HIDDEN_BY_STATUS))
        is_numeric = bool(values) and all(map(str.isdecimal, values))
        if (_KIND_COLUMN.search(name) and not is_numeric) or _power_or_console(values):
            kinds.append(_Watch(column, _power_or_console, _HIDDEN_BY_KIND))
    # A column of types gives shorter advice than one that names each port.
    kinds.sort(key=lambda watch: "type" not in words(cell(rows.header, watch.column)))
    return statuses + kinds


def _status_picker(name: str, values: set[str]) -> _Picker | None:
    """Decide from a column's name and first values whether it says if a link is in service."""
    known = _matching(f"{_IN_SERVICE}|{_NOT_IN_SERVICE}")(values)
    is_all_known = len(known) == len(values)
    # Under a name such as "available" or "reserved", other numbers than 0 and 1 are amounts.
    has_amounts = any(value[0].isdecimal() for value in values.difference(known))
    if _IDLE_FLAG.fullmatch(name) and not has_amounts:
        return _matching(f"{_YES}|{_IDLE}")
    if _WORKING_FLAG.fullmatch(name) and not has_amounts:
        return _matching(_NOT_IN_SERVICE)
    # A "state" may be Oklahoma or Ontario, whose codes are "OK" and "ON".
    is_region = name.endswith("state") and not is_all_known and all(len(v) <= 2 for v in known)
    if _STATUS_COLUMN.fullmatch(name) and not is_region:
        return _all_but_the_working
    return _matching(_IDLE) if _matching(_IDLE)(values) else None


def _matching(pattern: str) -> _Picker:
    """A value that starts with no letter is matched as it is, so that -1 is not taken for 1."""
    matches = re.compile(pattern).fullmatch
    return lambda values: [v for v in values if matches(words(v) if v[0].isalpha() else v)]


def _power_or_console(kinds: Collection[str]) -> list[str]:
    """A column of ports has many values, so a quick search spares most of them the full test."""
    return _matching(_POWER_OR_CONSOLE)(list(filter(_POWER_OR_CONSOLE_HINT.search, kinds)))


def _all_but_the_working(statuses: Collection[str]) -> list[str]:
    """Beside a status that is known to mean "in service", every other one is doubted."""
    if working := set(_matching(_IN_SERVICE)(statuses)):
        return [status for status in statuses if status not in working]
    return _matching(_NOT_IN_SERVICE)(statuses)


def _unknown_statuses(rows: LinkRows, column: int, values: Collection[str]) -> list[Doubt]:
    """A status column tells the links apart, but in words of which none is known here."""
    statuses = sorted(filter(None, values))
    is_unknown = not _matching(_IN_SERVICE)(list(map(folded, statuses)))
    if words(cell(rows.header, column)) != "status" or not is_unknown:
        return []
    if not 2 <= len(statuses) <= _MOST_STATUSES:
        return []
    text = (
        f"column {quoted(rows.name(column))} has {listed(list(map(quoted, statuses)))}, and all "
        "count as links. Name the values that mean a link is in service with --where"
    )
    return [Doubt(text, options="")]


def _is_about(condition: Condition, rows: LinkRows, column: int) -> bool:
    return condition.column.casefold() in (cell(rows.header, column).casefold(), str(column + 1))


def _where(column: str, dropped: list[str], kept: list[str]) -> str:
    """Spell the shorter of the two ways to select the same rows."""
    sign, values = ("=", kept) if len(kept) < len(dropped) and all(kept) else ("!=", dropped)
    return " ".join(f"--where {_for_shell(column + sign + value)}" for value in values)


def _for_shell(condition: str) -> str:
    """No shell expands "!=", so that alone needs no quotes."""
    rest = condition.replace("!=", "=", 1)
    return condition if shlex.quote(rest) == rest else shlex.quote(condition)
