"""Accuracy and memory on real recordings, one module a subject."""
