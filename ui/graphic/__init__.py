"""The process graphic."""
