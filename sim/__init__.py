"""Everything in Bumpless that computes. Nothing here imports Qt."""

from sim import moved

__version__ = "1.0.0"

moved.install()
