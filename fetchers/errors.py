class FetchError(Exception):
    """An input could not be read. The message names the input, the cause and, where there is one, the line."""
