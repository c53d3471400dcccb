"""Figures. Importing anything from here imports matplotlib."""
