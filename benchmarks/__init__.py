"""Speed and memory, each beside its baseline. Run one with `python -m benchmarks.NAME`."""

import mom  # noqa: F401 - before NumPy, as in the command, so that idle BLAS threads sleep
