"""Everything in Bumpless that computes. Nothing here imports Qt."""

__version__ = "1.0.0"
