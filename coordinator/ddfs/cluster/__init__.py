"""A real cluster: the broker, the launchers, and driving a run."""
