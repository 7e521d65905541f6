"""The pattern language: its syntax tree, its parser, and batches of patterns."""
