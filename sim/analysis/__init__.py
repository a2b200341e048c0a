"""Metrics, identification, tuning rules, frequency response and trend-file import."""
