"""A genome in memory: its records, and its runs of ACGT as packed text."""
