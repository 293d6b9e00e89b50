"""Our neural network: what it is given, its layers, and its saved value."""
