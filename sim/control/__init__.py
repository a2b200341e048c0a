"""The control system: PID, feedforward, selectors, alarms and trips."""
