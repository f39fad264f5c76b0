"""Parameter scans: what to compute, where it runs, and the file that keeps it."""
