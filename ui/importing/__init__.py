"""Looking over a logged file before it is used."""
