"""Vector arithmetic that the other subjects build on."""
