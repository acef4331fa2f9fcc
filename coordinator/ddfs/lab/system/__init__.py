"""The real coordinator and the real nodes in one process, on a virtual clock and broker."""
