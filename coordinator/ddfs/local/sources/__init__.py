"""Python's graphs, one kind a file. No library is imported here: its user has done that."""
