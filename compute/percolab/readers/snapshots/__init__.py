"""Frames of particles, as simulations write them."""
