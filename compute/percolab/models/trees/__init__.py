"""Trees and random graphs, whose clusters are exactly branching processes."""
