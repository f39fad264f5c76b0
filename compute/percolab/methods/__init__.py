"""From samples to curves, roots and thresholds: written once, for every model. Private."""
