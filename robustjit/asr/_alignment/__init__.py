"""The times of a known text's words and phones, in audio of any length."""
