"""Tracking noise, removing it, and composing models with it."""
