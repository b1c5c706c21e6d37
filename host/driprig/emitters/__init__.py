"""Emitters: their curves, their uniformity, the pressure test, membranes, and a product's verdict."""
