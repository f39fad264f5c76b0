"""Penetrable particles in continuous space."""
