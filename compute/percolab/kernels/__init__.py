"""Compiled inner loops. Everything here is private and sees only numbers and arrays.

A kernel allocates nothing. Its caller in `percolab.samplers` hands it a work space, as a named
tuple of arrays. If that proves too small, the kernel says so, and the caller tries a larger one.

The kernels that draw a batch of samples share these parameters:

grid : Grid
    The densities at which results are recorded. Each sample is drawn at the maximum density, and
    every lower one is read from the marks of its particles, sites or bonds.
samples : int
    The number of samples in the batch.
rng : array of shape (4,)
    The state of the random generator, which is advanced.
stop : array of shape (1,)
    Another thread sets it to end the batch early. The sums are then of no use.

Indices are often cast to unsigned integers, which spares numba's test for a negative index.
"""
