"""Recognising audio that is long or live."""
