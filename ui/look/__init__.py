"""The theme, and what is remembered between runs."""
