"""What a computer does with a dosing box."""
