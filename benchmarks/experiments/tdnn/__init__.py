"""Training the English model's neural network."""
