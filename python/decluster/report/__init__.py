"""A comparison of methods as one self-contained web page."""

from .page import write

__all__ = ["write"]
