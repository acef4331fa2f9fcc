"""How to tell one of our own exports from a user's file."""

# What each of `report.exports` writes near its start
_MARKS = (
    b"digraph dfs {\n  verdict=",
    b'<key id="verdict" for="graph"',
    b"id,label,reached,parent,preorder,",
    b'<svg class="ddfs"',
)


def is_export(data: bytes) -> bool:
    return any(mark in data[:256] for mark in _MARKS)
