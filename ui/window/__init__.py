"""The main window, its start page, and the screen that puts a run's panels together."""
