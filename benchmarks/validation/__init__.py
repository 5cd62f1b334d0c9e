"""Whole studies, repeated in simulated worlds. `python -m benchmarks.validate` runs them."""
