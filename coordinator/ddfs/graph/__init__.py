"""Graphs: the CSR model, generators and file readers."""
