"""Physics and prices that several plants share."""
