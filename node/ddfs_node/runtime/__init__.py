"""The node's runtime, which joins the core to sockets, clocks, files and processes.

The core does no I/O and reads no clock, so that simulations can run it. All of that is here.
"""
