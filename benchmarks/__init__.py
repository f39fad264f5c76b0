"""Run each as ``python -m benchmarks.NAME``; docs/performance.md and docs/accuracy.md use them."""
