"""The kernels for a CPU: scalar loops that XLA compiles as one function."""
