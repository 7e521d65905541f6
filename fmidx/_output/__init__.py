"""Hits as people need them: the Hits type, text formats and plots."""
