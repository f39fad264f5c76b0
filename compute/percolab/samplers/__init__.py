"""Kernels with their work space, wrapped as batches for `percolab.methods`. Private."""
