"""The subcommands. They start without importing Qt."""
