"""One name at two sites, such as a "sw1" in every branch, is read as one device that joins them."""

from collections import defaultdict
from collections.abc import Collection

from ddfs.errors import InputError
from ddfs.graph.readers.document import quoted
from ddfs.graph.readers.meaning.rows import Cable, Doubt, End, LinkRows, folded
from ddfs.graph.spellings import is_missing_mark
from ddfs.support.text import counted, listed


def doubts(rows: LinkRows) -> list[Doubt]:
    shared = _shared_names(rows.described_ends)
    if not shared:
        return []
    name = min(shared)
    sites = listed(list(map(quoted, shared[name].values())), 3)
    more = f" ({counted(len(shared) - 1, 'more name')} likewise)" if len(shared) > 1 else ""
    text = (
        f"the name {quoted(name)} is used at the sites {sites}, and is read as one vertex{more}. "
        "If each site has a device of its own"
    )
    return [Doubt(text, "--split-sites")]


def split(rows: LinkRows, cables: list[Cable]) -> tuple[list[Cable], list[str]]:
    """Rename "sw1" to "east/sw1" and "west/sw1". Return the cables, and any warning."""
    if rows.site_columns is None:
        raise InputError('--split-sites needs a column for each end\'s site, such as "Site A"')
    shared = _shared_names([end for cable in cables for end in cable.ends])
    unplaced = set[str]()

    def placed(end: End) -> End:
        if end.device not in shared:
            return end
        if site := shared[end.device].get(folded(end.site)):
            return end._replace(device=f"{site}/{end.device}")
        unplaced.add(end.device)
        return end

    cables = [Cable((placed(one), placed(other)), risks) for (one, other), risks in cables]
    if not unplaced:
        return cables, []
    names = listed(list(map(quoted, sorted(unplaced))), 3)
    return cables, [f"a row gives no site for {names}, which makes a further vertex. Fill it in"]


def _shared_names(ends: Collection[End]) -> dict[str, dict[str, str]]:
    """For each name that is at several sites, map each folded site to one spelling of it."""
    names = sorted({end.site for end in ends}, reverse=True)
    spelling = {folded(site): site for site in names if site and not is_missing_mark(site)}
    if len(spelling) < 2:
        return {}
    sites: dict[str, set[str]] = defaultdict(set)
    for end in ends:
        if (site := folded(end.site)) in spelling:
            sites[end.device].add(site)
    return {
        device: {site: spelling[site] for site in sorted(own)}
        for device, own in sites.items()
        if len(own) > 1 and not is_missing_mark(device)
    }
