"""Vertices, links, injected faults and the wire format. No I/O and no clock."""
