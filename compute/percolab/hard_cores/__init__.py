"""Spheres and rods with a hard core, placed as in their fluid in equilibrium."""
