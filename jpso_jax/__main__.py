import sys

from jpso_jax.cli import main

sys.exit(main())
