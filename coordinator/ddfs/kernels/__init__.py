"""The search algorithms, compiled by numba for large graphs. Arrays in and out: no I/O and no ids.

Nothing here checks an index. Callers pass the arrays of a `Graph`, which are valid by construction.
Each module's public functions allocate with NumPy and hand the loops to its private kernels.
"""
