"""The two errors that are specround's own."""


class InfeasibleError(ValueError):
    """It was proved that no answer meets the requirements. The message says why."""

    __module__ = "specround"


class SearchError(RuntimeError):
    """No valid answer was found within the limits, though one may exist."""

    __module__ = "specround"
