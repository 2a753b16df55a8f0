"""Many projects at once: inputs, engines for cores and devices, and the results file."""
