"""Words and pitch tracks with their times."""
