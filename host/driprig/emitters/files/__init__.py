"""Reads emitters' tables, runs and product sheets, and analyses them."""
