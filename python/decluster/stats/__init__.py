"""Statistics of weighted samples."""
