"""The page "Threshold": any model, with the lower panels that suit it."""
