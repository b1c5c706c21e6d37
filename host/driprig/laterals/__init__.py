"""Drip laterals: the pressure along one, its longest length, and the laying-length test."""
