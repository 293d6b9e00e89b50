"""The public jobs, each of which joins acoustics to a search."""
