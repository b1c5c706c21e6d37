"""The host's end of the simulated kit, which lives in boards/sim."""
