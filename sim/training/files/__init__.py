"""Scenario files: reading them, their shape, and the built-in ones."""
