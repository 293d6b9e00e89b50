"""The library's own versioned formats."""
