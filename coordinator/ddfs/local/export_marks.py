"""How to tell one of our own exports from a user's file."""

# What each of `report.exports` and `report.network` writes near its start
_MARKS = (
    b"digraph dfs {\n  verdict=",
    b'<key id="verdict" for="graph"',
    b"id,label,reached,parent,preorder,",
    b'<svg class="ddfs"',
    b'<html lang="en" class="ddfs-network">',
    b"kind,node,label,other_end,other_label,cuts_off,",
)


def is_export(data: bytes) -> bool:
    return any(mark in data[:256] for mark in _MARKS)
