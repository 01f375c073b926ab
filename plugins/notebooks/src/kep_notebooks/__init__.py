"""Pools to and from pandas and NetworkX, and solutions to both: `to_pandas(pool).arcs`.

`__init__.pyi` lists the public names.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
