"""Tables in files: Geo-EAS, CSV and its kin, and workbooks."""

from .reading import read
from .table import Table
from .writing import write

__all__ = ["Table", "read", "write"]
