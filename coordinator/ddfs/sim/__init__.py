"""The cluster's own protocol and link code, run without a cluster."""

from ddfs.sim.simulator import simulate

__all__ = ["simulate"]
