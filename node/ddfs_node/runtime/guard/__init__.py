"""The guard, which catches a user's protocol doing what would make a verdict on it worthless.

Recovery, replay and the explorer all assume that a vertex's state follows from its own inputs.
So a handler must not read a clock, draw a random number, wait, or write a variable that other
vertices share. The guard catches such mistakes, and names their line. It is no sandbox, and does
not hold against code that means to get past it.

- `watch.py` runs one call of a user's code under Python's tracing hooks.
- `forbidden.py` lists the functions that a handler must not call.
- `shared.py` notices writes to whatever all vertices can reach.
- `loading.py` applies milder rules to the top level of a user's file.
- `beacon.py` tells a parent process where a call is, in case the call never returns.
"""
