"""The broker that a run starts when the user names none."""
