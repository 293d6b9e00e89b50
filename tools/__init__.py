"""Scripts for those who work on robustjit or redo its figures."""
