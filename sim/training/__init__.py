"""Scenario files, objectives and scores, record files and reports."""
