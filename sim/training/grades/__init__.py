"""What is made from runs and records: rehearsals, reports, grades and gradebooks."""
