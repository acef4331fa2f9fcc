"""How large an input may be. Each limit is checked before the memory for it is taken."""

from ddfs.errors import InputError

MAX_VERTICES = 250_000_000
MAX_EDGES = 1_000_000_000  # twice this fits the int32 offsets of the CSR form
MAX_FILE_BYTES = 8 << 30  # on disk, and again once unpacked
MAX_UNPACK_RATIO = 500  # graph files pack 3 to 100 times; bombs, 1,000 times and more
UNPACK_ALLOWANCE_BYTES = 64 << 20  # unpacked whatever the ratio
# These tighter limits are for all but matrices, whose zeros pack like a bomb. Graph files with 20
# constant attributes on each link pack 150 times with deflate, and 750 times with bzip2 or xz.
LIKELY_UNPACK_RATIOS = {"gzip": 200, "zip": 200, "bzip2": 1000, "xz": 1000}
REPETITION_ALLOWANCE_BYTES = 256 << 10  # the slowest readers take about a second for this much
CELL_ALLOWANCE = 4 << 20  # of a workbook, counting the empty cells among the filled ones
MAX_CELLS_PER_BYTE = 60  # of a packed workbook. A full sheet has fewer than one
MAX_NESTING = 100
MAX_ROW_BYTES = 8 << 20  # of a table
MAX_LINE_BYTES = 64 << 20  # except in the formats that may be written on one line
EXPANSION_ALLOWANCE = 10_000_000  # edges that DOT's groups may make, beyond one for each byte
ALIAS_ALLOWANCE = 500_000  # entries that YAML's aliases may repeat, beyond one for each byte

_BYTES_PER_VERTEX = 24
_BYTES_PER_EDGE = 48
_SURELY_FREE_BYTES = 64 << 20


def most_unpacked_bytes(packed_bytes: int) -> int:
    return UNPACK_ALLOWANCE_BYTES + MAX_UNPACK_RATIO * packed_bytes


def most_cells(packed_bytes: int) -> int:
    return CELL_ALLOWANCE + MAX_CELLS_PER_BYTE * packed_bytes


def check_size(vertices: int, edges: int, bytes_per_edge: int = _BYTES_PER_EDGE) -> None:
    if vertices > MAX_VERTICES:
        raise InputError(f"{vertices:,} vertices are over the vertex limit of {MAX_VERTICES:,}")
    if edges > MAX_EDGES:
        raise InputError(f"{edges:,} edges are over the edge limit of {MAX_EDGES:,}")
    needed = vertices * _BYTES_PER_VERTEX + edges * bytes_per_edge
    check_memory(needed, f"a graph of {vertices:,} vertices and {edges:,} edges")


def check_memory(needed_bytes: int, what: str) -> None:
    """Refuse now what the kernel would otherwise end later, without a word."""
    if needed_bytes <= _SURELY_FREE_BYTES:
        return
    from ddfs.support import memory  # psutil is slow to import

    free_bytes = memory.free_bytes()
    if needed_bytes > free_bytes:
        raise InputError(
            f"{what} needs about {needed_bytes / 1e9:.1f} GB of memory, "
            f"and {free_bytes / 1e9:.1f} GB is free"
        )
