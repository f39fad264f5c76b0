"""A given network: its bound, its estimate and its simulation."""
