"""Results for people: the terminal, exports and the replay page."""
