"""Frozen values that describe space, continuity and estimators."""
