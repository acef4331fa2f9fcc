"""Whether a sheet that is not read holds links, judged by the values in its first rows."""

from itertools import combinations

_MOST_COLUMNS = 30  # every two are tried


def looks_like_links(rows: list[list[str]], vertices: set[str]) -> bool:
    """Whether any two columns seem to hold ends. `vertices` are those of the sheet that is read."""
    columns = [column for column in zip(*rows, strict=True) if any(column)][:_MOST_COLUMNS]
    return any(_are_ends(left, right, vertices) for left, right in combinations(columns, 2))


def _are_ends(left: tuple[str, ...], right: tuple[str, ...], vertices: set[str]) -> bool:
    links = [(u, v) for u, v in zip(left, right, strict=True) if u and v]
    if not links:
        return False
    tails, heads = zip(*links, strict=True)
    if _describes_numbered_vertices(tails, heads) or _describes_numbered_vertices(heads, tails):
        return False
    # A name is a vertex if the graph has it, or if it stands in both columns. Small numbers stand
    # in any two columns of figures, so they must be in the graph.
    shared = {name for name in set(tails) & set(heads) if not _is_number(name)}
    are_vertices = [
        sum(u != v and (u in vertices or u in shared) for u, v in links),
        sum(u != v and (v in vertices or v in shared) for u, v in links),
    ]
    # One of the rows is likely to be a header, and half of the others may bring new vertices.
    return min(are_vertices) >= max(1, (len(links) - 1) / 2)


def _describes_numbered_vertices(ids: tuple[str, ...], values: tuple[str, ...]) -> bool:
    """Whether the rows count off the vertices from 0 or 1, with a figure such as a zone for each.

    Such figures are often the numbers of vertices by chance.
    """
    numbers = list(filter(_is_number, ids))
    counts = ([str(first + step) for step in range(len(numbers))] for first in (0, 1))
    return len(numbers) > 2 and numbers in counts and any(map(_is_number, values))


def _is_number(text: str) -> bool:
    return text.lstrip("-").replace(".", "", 1).isdecimal()
