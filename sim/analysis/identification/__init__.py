"""From the data of a plant test to a process model, and the reasons to doubt it."""
