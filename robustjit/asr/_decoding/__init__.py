"""samples -> spectra -> (features, mixtures) -> state scores -> search -> transcript."""
