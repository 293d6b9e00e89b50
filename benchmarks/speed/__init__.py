"""Timings beside the numpy twins and the peers. `python -m benchmarks` runs them."""
