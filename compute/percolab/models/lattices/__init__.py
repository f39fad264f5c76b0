"""Bond and site percolation on periodic lattices."""
