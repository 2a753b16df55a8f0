"""A module for each kind of constraint. The fields in `model/parts.py` are their table."""
