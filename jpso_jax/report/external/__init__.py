"""Other solvers' results: read, checked, and written in the same form."""
