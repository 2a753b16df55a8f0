"""The contract of `place` in rows.py, the kernels behind it, and all bit tricks."""
