"""Find the neighbours' names in the output of an LLDP or CDP command, without knowing the vendor.

The output is either a table, with the names under a heading such as "System Name", or a list of
entries, with each name after a label such as "Device ID:".

`reader.py` checks the names that a vendor's template (from ntc-templates) finds against these.
It uses these instead when no template agrees, as for lldpd or for output that a person has trimmed.
"""

import re
from itertools import pairwise, takewhile
from typing import NamedTuple

CUT_MARK = "..."  # ends a name that the device has cut short
TOTAL = re.compile(r"(?i)Total (?:\w+ )?entries displayed *: *(\d{1,9})")

# In order of preference: in a table that has both headings, "Device ID" holds an address.
_NAME_HEADINGS = (
    re.compile(r"(?i)(?:Neighbor |Remote )?Sys(?:tem)?[ -]?Name|Rem(?:ote)? Host ?Name"),
    re.compile(r"(?i)(?:Neighbor |Remote )?Device[ -]ID|(?:Neighbor |Remote ?)Dev(?:ice)?\b"),
)
# A header mentions a port, and has none of the punctuation of a label or a sentence.
_HEADER = re.compile(r"(?i)(?=[^:,;]*$).*(?:port|interface|intf)")
_RULE = re.compile(r"[-=+| ]*")
_FOOTER = re.compile(r"[A-Za-z]+( [A-Za-z]+)+ *: *\d+")  # such as "Total entries displayed: 3"
# The start of a Cisco port, such as "Gi1/", which may follow a name with no space between them.
_RUN_TOGETHER = re.compile(r"(?:Gi|Te|Fa|Tw|Fo|Hu|Et|Eth|Ap)\d+/")
_WORD = re.compile(r"[^\s|]+")
_WORDS_IN_A_ROW = 3  # at least: the local port, the neighbour's name and the neighbour's port

_DEVICE_ID = re.compile(r"(?i) *Device ID *: *(.*)")
_SYSTEM_NAME = re.compile(
    r'(?i)[ +*-]*(?:Neighbor )?(?:Sys(?:tem)?|Chassis)[ -]?Name *(?::|=|\.{3,}) *"?(.*?)"?,?'
)
# Every LLDP entry has a chassis id, so these lines count the neighbours that have no name too.
_CHASSIS = re.compile(
    r"(?i)(?:[ +*-]*|.*\| *)(?:Neighbor )?Chassis[ -]?ID *(?:\([\w ]+\))?(?::(?! \* --)|\.{3})"
    r"| *Chassis \S+, Port |\d+ chassis\.data:"
)


class Layout(NamedTuple):
    lines: list[str]  # from the header on, if this is a table
    names: list[str]  # one for each neighbour, and "" for a name that cannot be made out
    is_table: bool
    is_tidy: bool = True  # whether every row keeps to the columns of the header
    is_last_column: bool = False  # whether the names are in the table's last column


def find_layout(lines: list[str]) -> Layout | None:
    """Read the lines as labelled entries or as a table. Return None if they are neither.

    Entries are tried first, because some devices print a table's header above their entries.
    """
    return _entries(lines) or _table(lines)


def _entries(lines: list[str]) -> Layout | None:
    def values(label: re.Pattern[str]) -> list[str]:
        return [match[1] for line in lines if (match := label.fullmatch(line))]

    # CDP gives a Device ID, and on some devices a System Name as well.
    names = values(_DEVICE_ID) or values(_SYSTEM_NAME)
    entries = sum(bool(_CHASSIS.match(line)) for line in lines)
    names += [""] * (entries - len(names))
    return Layout(lines, names, is_table=False) if names else None


def _table(lines: list[str]) -> Layout | None:
    for index, header in enumerate(lines):
        heading = next(filter(None, (name.search(header) for name in _NAME_HEADINGS)), None)
        if heading and _HEADER.match(header):
            body = list(takewhile(lambda line: not _FOOTER.fullmatch(line), lines[index:]))
            rows = [line for line in body[1:] if not _RULE.fullmatch(line)]
            following = _WORD.search(header, heading.end())
            end = following.start() if following else None
            if end and not heading.start():
                names, is_tidy = _first_column(rows, end)
            else:
                names, is_tidy = _later_column(rows, heading.start(), end)
            return Layout(body, names, is_table=True, is_tidy=is_tidy, is_last_column=not end)
    return None


def _first_column(rows: list[str], end: int) -> tuple[list[str], bool]:
    """Read the names from the first column. The second column starts at the offset `end`.

    Also return whether every row keeps to these columns.
    """
    names: list[str] = []
    is_tidy, is_wrapped = True, False
    for row, below in pairwise([*rows, ""]):
        if is_wrapped:
            is_wrapped = False
        elif below.startswith(" ") and "  " not in row:
            names.append(row)  # after a long name, Cisco puts the other cells on the next line
            is_wrapped = True
        elif " " not in row and names and len(names[-1]) == end - 1:
            names[-1] += row  # Comware continues a long name on the next line
        elif " " not in row:
            is_tidy = False
        elif row[end - 1 : end] != " " and _RUN_TOGETHER.match(row, end):
            names.append(row[:end] + CUT_MARK)  # IOS leaves no space after a name that it cuts
        elif _starts_a_cell(row, 0) and _starts_a_cell(row, end) and "  " not in row[:end].strip():
            names.append(row[:end].strip())
        else:
            names.append(row.split()[0])
            is_tidy = False
    return names, is_tidy


def _later_column(rows: list[str], start: int, end: int | None) -> tuple[list[str], bool]:
    """Read the names from the column at offsets `start` to `end`, which is None for the last one.

    Also return whether every row keeps to this column.
    """
    names, is_tidy = [], True
    for row in rows:
        cell = row[start:end].strip(" |")
        words = list(_WORD.finditer(row))
        fits = _starts_a_cell(row, start) and not (end and row[end - 1 : end].strip(" |"))
        if len(words) < _WORDS_IN_A_ROW and (row.startswith(" ") or not cell):
            is_tidy &= not cell  # the rest of a wrapped cell, or a port that has no neighbour
        elif not cell or (fits and "  " not in cell):
            names.append(cell)
        else:
            # A long cell to the left pushes the name to the right.
            pushed = [word[0] for word in words if word.start() >= start]
            names.append(pushed[0 if end else -1] if pushed else "")
            is_tidy = False
    return names, is_tidy


def _starts_a_cell(row: str, offset: int) -> bool:
    return bool(row[offset : offset + 1].strip()) and (not offset or row[offset - 1] in " |")
