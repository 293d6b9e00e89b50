"""Telling speech from pauses. `auto` needs it, so it lies under `compensate` and `acoustics`."""
