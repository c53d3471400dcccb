"""Declustering: one weight per sample."""
