"""Resource-constrained project scheduling in JAX.

Names are imported on first use, so that reading and checking a project never load JAX. They are listed
in __init__.pyi.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
