"""Catches a user's protocol at what would make a verdict on it worthless. It is no sandbox."""
