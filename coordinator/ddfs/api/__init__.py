"""The Python face: convert the arguments, call, and wrap the answer. See docs/python.md."""
