"""Checks the CUDA kernel against the CPU's, and times the solver on a GPU."""
