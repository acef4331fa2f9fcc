"""Graphs: the CSR model, generators and file readers."""

from ddfs.graph.build import from_integers, from_names, from_positions
from ddfs.graph.loading import load
from ddfs.graph.model import Graph
from ddfs.graph.readers.options import ReadOptions

__all__ = ["Graph", "ReadOptions", "from_integers", "from_names", "from_positions", "load"]
