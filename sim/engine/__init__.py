"""Parameters, blocks, the scan, commands, snapshots, history and the simulation thread."""
