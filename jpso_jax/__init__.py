"""Resource-constrained project scheduling in JAX.

`read` or `generate` a project, `solve` it, and `write_schedule`. For your own JAX programs there are
`to_arrays`, `decode` and `run`, which give INVALID (2³⁰) for no schedule. Bad input raises `InputError`.

Names are imported on first use, so that reading and checking a project never load JAX. They are listed
in __init__.pyi.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
