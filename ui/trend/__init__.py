"""The trend, over any history."""
