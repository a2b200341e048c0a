"""The operator's console: process graphic, faceplates, trends, alarms and loads."""
