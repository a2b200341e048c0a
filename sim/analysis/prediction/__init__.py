"""What a tuning would do, on the linear loop and on a copy of the unit."""
