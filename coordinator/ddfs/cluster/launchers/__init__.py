"""Launchers, which provide a run with nodes: processes, containers, or those that a user started.

`base.py` says what the coordinator asks of a launcher, and `supervisor.py` holds what is common to
those that start their own nodes. `process.py` and `containers.py` are the two that do. The latter
is served by `engine.py`, `image.py` and `janitor.py`.
"""
