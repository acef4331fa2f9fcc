"""The rule by which a table is read.

Almost any text has two words on a line, so no reading is taken for granted. A table is put four
questions, and each has a module that lists the possible answers with the evidence for them:

    matrix     Is this an adjacency matrix?
    headings   What stands above the data: titles, a header, units, counts?
    lists      Is a row a vertex with its neighbours, or one link?
    ends       Which two columns hold the ends of a link? Does the first number the rows?

1. An option that the user gives is the only answer to its question.
2. Otherwise the answer with the best evidence is taken, if it at least fits and stands alone.
3. Otherwise the file is refused, with the option that selects each answer still in the running.
4. Evidence comes from the first rows, but the reading must then account for every row. Each is
   part of the graph, or is named in the line that says how the table was read, or is refused.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Generic, TypeVar

from ddfs.graph.readers.document import LineError

Answer = TypeVar("Answer")


class Evidence(IntEnum):
    AGAINST = 0  # something in the file contradicts it
    NONE = 1  # possible, but nothing speaks for it
    FITS = 2  # it accounts for the rows, as another answer may
    SHOWN = 3  # the values have a pattern that would otherwise be a coincidence
    NAMED = 4  # the file says so, in its header, a comment or its name


@dataclass(frozen=True)
class Candidate(Generic[Answer]):
    answer: Answer
    evidence: Evidence
    option: str  # selects this answer
    note: str = ""  # for the user, if this answer is taken although it is a guess


def weigh(
    candidates: Iterable[Candidate[Answer]],
    line: int,
    question: str,
    notice: Callable[[str], None],
    otherwise: str = "",
) -> Answer:
    """The best answer. A refusal ends in `otherwise` if there is no answer to offer."""
    standing = [candidate for candidate in candidates if candidate.evidence > Evidence.AGAINST]
    most = max((candidate.evidence for candidate in standing), default=Evidence.NONE)
    best = [candidate for candidate in standing if candidate.evidence == most]
    if most >= Evidence.FITS and len(best) == 1:
        if best[0].note:
            notice(best[0].note)
        return best[0].answer
    options = " or ".join(dict.fromkeys(candidate.option for candidate in best[:4]))
    raise LineError(line, f"{question}. {f'Say which with {options}' if options else otherwise}")
