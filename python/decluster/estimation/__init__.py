"""Kriging, inverse distance and simulation."""
