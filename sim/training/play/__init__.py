"""A session in play: who may see and do what, and where the exercise stands."""
