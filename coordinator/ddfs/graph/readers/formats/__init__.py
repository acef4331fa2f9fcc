"""The formats that say themselves what their parts mean."""
