"""The stages that take one sheet from its cells to groups of readings. `reader` runs them in turn.

1. `blocks` finds the blocks of headings and values, by what its `lines` are. `notes` reads what is left, and `sheet`
   says which belong together, with `tares` for a table of those.
2. `shapes` finds how each block stands, and the headings of each of its columns.
3. `naming` makes a `layout` of it, from the `picks` that the headings allow. `collecting`, `readings` and `conditions`
   each do a part of that, and `accounting` asks about whatever is left over.
4. `entries` makes one entry of each reading, with its `numbers`, a log's `moments`, its `gaps`, its `flows`, and the
   `axes` that label it. `pooling` shares a catch among the emitters that gave it.
5. `grouping` parts the entries by product, and `emitters` says which are one emitter's. Both consult a `judge`.
"""
