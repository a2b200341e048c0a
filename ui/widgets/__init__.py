"""Small shared parts, and the theme."""
