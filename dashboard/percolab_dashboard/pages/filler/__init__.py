"""The page "Filler"."""
