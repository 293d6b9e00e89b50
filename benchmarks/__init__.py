"""Speed beside the numpy twins and the peers. Run `python -m benchmarks`."""
