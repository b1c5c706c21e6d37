"""Reads and writes designs and calibrations."""
