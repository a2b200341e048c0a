"""The tuning dialog and the workbench."""
