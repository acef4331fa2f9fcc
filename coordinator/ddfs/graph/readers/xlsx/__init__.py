"""Excel workbooks, which `reader` turns into a table."""
