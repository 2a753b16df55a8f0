"""Links and breaks without resources: orders, longest paths, cycles and working time."""
