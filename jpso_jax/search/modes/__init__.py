"""How every search chooses modes."""

from jpso_jax.search.modes.choice import vary
from jpso_jax.search.modes.prices import Guide, prepare
