class SamewiseError(Exception):
    """Bad input or usage. The message names the cause and the place, and the workspace is unchanged."""
