"""From a file's bytes to grids of cells, whatever its format and encoding."""
