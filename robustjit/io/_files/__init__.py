"""Opening, decoding and atomically writing any file."""
