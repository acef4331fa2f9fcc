"""Tables: lists of links, adjacency lists and matrices. `weighing` has the rule for them all."""
