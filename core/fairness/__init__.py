"""The rules by which paths share links, on a bare incidence matrix."""

from .rules import allocate
from .sharing import Allocation

__all__ = ["Allocation", "allocate"]
