"""The results file, and what it says is done already."""
