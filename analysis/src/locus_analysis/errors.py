class AnalysisError(Exception):
    """The input is not what was asked for. The message says why, and what to do."""


class PartialResultWarning(UserWarning):
    """A result lacks samples: its run was stopped, or it is one shard of several."""
