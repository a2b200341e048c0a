"""The operator's panels: faceplates, alarms, loads, the journal and the live trend."""
