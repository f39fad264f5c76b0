"""Real fillers in laboratory units, and the conductivities that people measure."""
