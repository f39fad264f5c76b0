"""The page "My filler"."""
