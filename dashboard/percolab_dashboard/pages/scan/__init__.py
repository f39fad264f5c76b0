"""The page "Scan"."""
