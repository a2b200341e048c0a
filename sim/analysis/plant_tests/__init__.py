"""Tests that are carried out on a running unit."""
