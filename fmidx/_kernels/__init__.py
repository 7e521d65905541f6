"""All code that numba compiles. Kernels compute; their callers validate and allocate.

Letters are coded A=0, C=1, G=2, T=3, so a complement flips both bits. A class of letters has bit `1 << letter` set for
each of its members. Kernels that may run long or fill their output keep a `cursor`, and are called again to go on.
"""
