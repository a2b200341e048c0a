"""Record files, and what is made from them: replays, progress, reports and gradebooks."""
