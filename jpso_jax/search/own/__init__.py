"""A user's own search, named to the command as MODULE:CLASS."""

from jpso_jax.search.own.search import OwnSearch, own_search
