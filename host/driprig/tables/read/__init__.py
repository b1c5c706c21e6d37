"""Reads a sheet by its layout, with no guess: one of `entries` for each reading."""
