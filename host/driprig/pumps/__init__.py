"""Valveless piezo pumps: the drag of their bodies, their theory, and their measured maps."""
