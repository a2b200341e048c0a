"""The linear model of a loop: its transfer functions, its frequency response and its stability."""
