"""What runs at a vertex. Imports neither ddfs nor NumPy, so that a node stays small."""
