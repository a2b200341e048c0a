"""Writing and changing scenario files."""
