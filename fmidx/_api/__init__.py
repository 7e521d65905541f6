"""What the package offers: the library's calls, and those that the command line is a thin layer over."""
