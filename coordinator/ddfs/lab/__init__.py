"""Experiments on protocols: explore, sweep, compare and replay."""
