"""Laterals and blocks from a product's figures and files, and the cut-back test from a table or a run."""

from driprig.laterals.files.cutback import analyse_lateral_test
from driprig.laterals.files.lateral import (
    lateral_length_table,
    lateral_sample_length,
    max_lateral_length,
    solve_lateral,
)

__all__ = [
    "analyse_lateral_test",
    "lateral_length_table",
    "lateral_sample_length",
    "max_lateral_length",
    "solve_lateral",
]
