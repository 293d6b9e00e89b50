"""Synthetic speech and noise, so that the demo and the tests need no recordings."""
