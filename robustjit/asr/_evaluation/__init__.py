"""Mixing speech with noise, and counting word errors."""
