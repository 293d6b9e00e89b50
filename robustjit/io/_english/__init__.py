"""The model of English that comes with the package. CREDITS.md names its data."""
