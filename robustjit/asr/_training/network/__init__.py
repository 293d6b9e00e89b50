"""Training a neural network on the speech that a model's mixtures align."""
