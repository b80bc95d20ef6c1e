"""Expected failures. Each message is one line that names the cause and the next step."""


class FbasmonError(Exception):
    """The job could not be done."""

    exit_code = 1


class SourceError(FbasmonError):
    """A source could not be fetched, or does not describe a network."""


class StoreError(FbasmonError):
    """The store could not be read or written."""


class UsageError(FbasmonError, ValueError):
    """An argument or a setting is wrong."""

    exit_code = 2


class OtherNetworkError(SourceError):
    """A source describes another network than the one that the store follows."""
