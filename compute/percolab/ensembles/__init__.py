"""How particles are placed: as a Poisson process, or as a fluid of hard cores in equilibrium."""
