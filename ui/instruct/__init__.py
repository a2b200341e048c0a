"""The instructor's side: scenario editor, station, debrief and grading."""
