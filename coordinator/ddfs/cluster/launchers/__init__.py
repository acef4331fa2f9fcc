"""Ways to get nodes: processes, containers, or those that a user started."""
