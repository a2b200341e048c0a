"""Views of what the candidate settings would do."""
