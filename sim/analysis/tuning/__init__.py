"""From a model to settings: rules, the optimiser, feedforward, limits and economics."""
