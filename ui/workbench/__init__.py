"""The tuning workbench."""
