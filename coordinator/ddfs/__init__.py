"""Depth-first search on a real network of processes, and on one machine."""
