"""Valves, transmitters, analysers and load signals."""
