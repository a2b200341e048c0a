"""Physical processes, one to a file: flows in, true values out."""
