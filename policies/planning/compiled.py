"""Moved to `twin.compiled`."""

from twin.compiled import compiled, inlined, subroutine

__all__ = ["compiled", "inlined", "subroutine"]
