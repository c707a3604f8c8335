"""The one exception that users are meant to see."""


class AnalysisError(Exception):
    """The input cannot give what was asked. The message says why, and needs no traceback."""
