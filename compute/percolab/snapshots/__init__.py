"""A user's own configurations of particles."""
