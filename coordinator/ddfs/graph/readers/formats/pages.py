"""Whether JSON is one page of a web API's reply, and so has only some of the links."""

import re
from typing import Any

from ddfs.graph.readers.document import quoted

_OTHER_PAGE = re.compile(
    r"(?i)(@odata\.)?(next|prev|previous)([_-]?(page|link|url|cursor|token))*|has_?(more|next)\w*"
)
_ABOUT_PAGES = ("meta", "paging", "pagination", "links", "_links", "page_info", "pageInfo")


def doubts_of_paging(top: Any) -> tuple[str, ...]:
    if not isinstance(top, dict):
        return ()
    for fields in (top, *map(top.get, _ABOUT_PAGES)):
        for key, value in fields.items() if isinstance(fields, dict) else ():
            if value and _OTHER_PAGE.fullmatch(key):
                return (
                    f"this is one page of a longer reply, since it has a {quoted(key)}, so links "
                    "are missing. Ask for all of them at once, as with ?limit=0 in NetBox, or "
                    "join the pages' lists into one",
                )
    return ()
