"""Files around the solver: inputs, the results file, and the processes of a cluster."""
