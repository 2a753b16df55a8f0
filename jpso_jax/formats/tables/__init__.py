"""CSV, TSV and xlsx: from bytes to a grid of text, and from the grid to a project."""
