"""Measure and analyse drip emitters and valveless piezo pumps.

The `analyse_` functions take a table or a recorded run; the others take numbers. Each returns a `Result`, which
`write_report` turns into a page. The public names are listed in `__init__.pyi`.

>>> import driprig
>>> round(driprig.fit_curve([50, 100, 200], [1.41, 2.0, 2.83]).x, 2)
0.5
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")
