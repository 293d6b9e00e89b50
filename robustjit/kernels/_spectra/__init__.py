"""From samples to spectra and cepstra."""
