"""The trained model, and the trees that pick its states."""
