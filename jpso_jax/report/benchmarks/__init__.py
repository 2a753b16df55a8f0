"""The public sets, their best known bounds, and users' lists of bounds."""
