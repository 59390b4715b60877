"""The one kind of error that users see."""


class RLTError(Exception):
    """Bad input, or a request that cannot be met. The message names the cause and says what to do."""
