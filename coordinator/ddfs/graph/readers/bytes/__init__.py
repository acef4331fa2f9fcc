"""From a file as it was saved to UTF-8 text."""
