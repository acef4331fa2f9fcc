"""The cluster behind `ddfs serve`: kept up, open to changes, and shown on a page."""
