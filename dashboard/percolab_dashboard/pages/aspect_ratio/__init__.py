"""The page "Threshold versus aspect ratio"."""
