"""The host side of dosing: schedules, journals and their database. Nothing here prints."""
