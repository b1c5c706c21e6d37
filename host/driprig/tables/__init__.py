"""The one reader of users' tables. `formats` opens a file as grids of cells, and `reader` then runs three parts.

1. `propose` makes a `layout` from the sheet's words and structure, or from a `saved` one.
2. `read` takes the numbers by that layout, and guesses nothing.
3. `check` may stop with a question, and never changes what was read. Its `left_out` accounts for every number.

The words that it knows are in `glossary` and in words.toml. Its names are listed in `__init__.pyi`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
