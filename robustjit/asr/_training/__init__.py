"""From transcribed speech to a model or a SPLICE enhancer."""
