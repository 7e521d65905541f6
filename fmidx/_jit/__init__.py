"""Runs numba-compiled kernels from cached object code, so that a search never imports numba."""
