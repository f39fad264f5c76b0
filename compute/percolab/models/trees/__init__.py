"""Trees and random graphs, on which the branching process is the whole story."""
