"""Measurements against peers. From the repository root, ``python -m benchmarks`` lists them."""
