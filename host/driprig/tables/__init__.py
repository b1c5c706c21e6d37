"""The one reader of users' tables. Its rule is to account for every cell.

`formats` opens a file as grids of cells, and each sheet then goes through five `stages`: find the blocks, find their
shapes, name the columns, convert the cells, and check that the labels make sense.

The words that it knows are in `glossary` and in words.toml. Its names are listed in `__init__.pyi`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
