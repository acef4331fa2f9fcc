"""What a run is, on a cluster or in the simulator: its options, journal and result."""
