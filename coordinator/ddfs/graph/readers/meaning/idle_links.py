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
    "active?|in ?service|in use|in operation|operational|operating|(in )?prod(uction)?|live|lit"
    "|up|up up|on ?line|connected|enabled?|installed|existing|deployed|commissioned|available|ok"
    "|normal|working|running|stand ?by|backup|degraded|aktiv|in betrieb|actif|en service|activo"
)
# These words mean the same under any heading. "Down" does not, since it may be a direction.
_IDLE = (
    "planned|planning|proposed|future|on order|(de)?provisioning|under construction|staged"
    "|decom(m?ission(ed|ing)|m)?|retired|removed|abandoned|cancell?ed|ceased|out ?of ?service|oos"
    "|not (in service|in use|connected|installed)|inactive|off ?line|disabled|disconnected|faulty"
    "|geplant|ausser betrieb|hors service"
)
_YES, _NO = "true|t|yes|y|1|1 0|on|x|ja|wahr", "false|f|no|n|0|0 0|off|nein|falsch"
_FAILED = "(admin(istratively)? |up |down )?down|failed|shut ?down|broken|cut|maintenance|reserved"

_STATUS_COLUMN = re.compile(r"(.* )?((\w*status|life ?cycle)( .*)?|state|oper|admin)")
_WORKING_FLAG = re.compile(rf"(is |link )?({_WORKING})(?<!backup)(?<!standby)")
_IDLE_FLAG = re.compile(rf"(is |link )?({_IDLE}|{_FAILED})")
_KIND_COLUMN = re.compile(
    r"\b(\w*type|kind|media|medium|class|category|purpose|function|service|usage|cable"
    r"|port|interface|intf|termination|side . name)\b"
)
_POWER_OR_CONSOLE = re.compile(
    r"(dcim )?((ac |dc )?power( ?(port|outlet|feed|cable|cord|supply))?|psu|pwr|outlet"
    r"|(serial )?console( ?(server ?)?port| cable)?|con)( \d+| [ab])*"
)
_MOST_STATUSES = 6  # a column with more different values holds something else


class _Watch(NamedTuple):
    """A column that may show a link to be idle."""

    column: int
    pick: Callable[[Collection[str]], list[str]]  # from the column's values, the doubtful ones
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
        spelling = {folded(cells[place]): cells[place] for cells in left}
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
    not_in_service = (
        "A link that is planned or out of service can hide a weak point. To leave such links out"
    )
    no_data = "A power or console cable can hide a weak point. To leave such cables out"
    width = max(len(rows.header), max(map(len, rows.sample), default=0))
    for column in range(width):
        if column in rows.ends:
            continue
        name, values = words(cell(rows.header, column)), {cell(r, column) for r in rows.sample}
        texts = {value for value in values if value[:1].isalpha()}
        if _IDLE_FLAG.fullmatch(name):
            statuses.append(_Watch(column, _matching(_YES), not_in_service))
        elif _WORKING_FLAG.fullmatch(name):
            statuses.append(_Watch(column, _matching(_NO), not_in_service))
        elif _STATUS_COLUMN.fullmatch(name) and not _are_regions(name, texts):
            statuses.append(_Watch(column, _not_working, not_in_service))
        elif _matching(_IDLE)(texts):
            statuses.append(_Watch(column, _matching(_IDLE), not_in_service))
        is_numeric = not texts and values != {""}
        if _KIND_COLUMN.search(name) and not is_numeric:
            kinds.append(_Watch(column, _matching(_POWER_OR_CONSOLE.pattern), no_data))
    # A column of types gives shorter advice than one that names each port.
    kinds.sort(key=lambda watch: "type" not in words(rows.header[watch.column]))
    return statuses + kinds


def _matching(pattern: str) -> Callable[[Collection[str]], list[str]]:
    matches = re.compile(pattern).fullmatch
    return lambda values: [value for value in values if matches(words(value))]


def _not_working(statuses: Collection[str]) -> list[str]:
    """Beside a status that is known to mean "in service", every other one is doubted."""
    if working := _matching(f"{_WORKING}|{_YES}")(statuses):
        return [status for status in statuses if status not in working]
    return _matching(f"{_IDLE}|{_FAILED}|{_NO}")(statuses)


def _are_regions(name: str, values: Collection[str]) -> bool:
    """A "state" may be Oklahoma or Ontario, whose codes are "OK" and "ON"."""
    known = _matching(f"{_WORKING}|{_IDLE}|{_FAILED}|{_YES}|{_NO}")(values)
    has_word = any(len(value) > 2 for value in known) or len(known) == len(values)
    return name.endswith("state") and not has_word


def _unknown_statuses(rows: LinkRows, column: int, values: Collection[str]) -> list[Doubt]:
    """A status column tells the links apart, but in words of which none is known here."""
    statuses = sorted(filter(None, values))
    is_unknown = not _matching(f"{_WORKING}|{_YES}")(statuses)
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
