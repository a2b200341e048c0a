"""The workbench's pages, one to a file."""
