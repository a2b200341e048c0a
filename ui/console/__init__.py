"""The window's link to a run, and the controls of the run itself."""
