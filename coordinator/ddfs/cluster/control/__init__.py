"""The coordinator's side of a search: assign, start, follow and collect."""
