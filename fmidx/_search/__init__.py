"""From patterns to rows of hits: planning, the calls of the kernels, and the order of results."""
