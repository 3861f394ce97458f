"""Pictures of answers, drawn with Matplotlib, which is an optional dependency.

Each function draws on the axes that it is given, or on a new figure, and returns the axes.
"""

from ._experiment import experiment
from ._network import network
from ._spectrum import spectrum
from ._tradeoff import tradeoff

__all__ = ["experiment", "network", "spectrum", "tradeoff"]
