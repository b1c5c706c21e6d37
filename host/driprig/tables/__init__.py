"""The one reader of users' tables. Its rule is to account for every cell.

A file is opened as grids of cells (`opening`), and each sheet goes through five stages:

1. `blocks` finds the blocks of headings and values. What is left are `notes`.
2. `shapes` finds how each block stands, and the headings of each of its columns.
3. `naming` names the columns, and `accounting` asks about any that is left over.
4. `numbers` converts the cells, and `entries` makes one entry of each reading.
5. `sense` parts the entries into groups, and checks that repeats are repeats.

The words that it knows are in `glossary` and in words.toml. Its names are listed in `__init__.pyi`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
