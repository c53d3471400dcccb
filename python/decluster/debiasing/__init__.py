"""Corrections for values that nobody sampled."""
