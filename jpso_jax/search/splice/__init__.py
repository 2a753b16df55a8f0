"""The default search. docs/search.md explains it, and search.py follows that page."""

from jpso_jax.search.splice.search import Splice

__all__ = ["Splice"]
