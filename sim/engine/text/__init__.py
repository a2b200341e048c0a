"""What people type and read: numbers, units, names, refusals and text files."""
