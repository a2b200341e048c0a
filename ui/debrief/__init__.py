"""After the run: the debrief, and grading a class."""
