"""Looking after a person in a lesson: its pace, what it waits for, and the way back. Nothing here is scored."""
