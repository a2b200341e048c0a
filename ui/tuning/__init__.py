"""The tuning dialog of a loop."""
