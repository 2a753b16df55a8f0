"""Searches: each is `init` and `step`, under one loop."""
