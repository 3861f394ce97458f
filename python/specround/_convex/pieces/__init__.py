"""Objectives and requirements, one a file."""

from .determinant import Determinant
from .dominance import Dominance
from .piece import Piece, SmoothPiece
from .trace import Trace
from .variances import Variances

__all__ = ["Determinant", "Dominance", "Piece", "SmoothPiece", "Trace", "Variances"]
