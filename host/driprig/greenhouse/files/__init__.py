"""Schedules, and the database of journals."""
