"""Where EM starts from: a blank model, labels for its frames, and trials of several guesses."""
