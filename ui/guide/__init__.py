"""The trainee's guide through a lesson."""
