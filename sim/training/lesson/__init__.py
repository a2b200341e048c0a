"""The exercise in a scenario, and the blocks that run and judge it."""
