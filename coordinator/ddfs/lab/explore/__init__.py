"""Every order of delivery on a small graph."""
