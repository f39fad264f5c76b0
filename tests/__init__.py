"""Tests, and the helpers that benchmarks share with them."""
