"""The errors and warnings of the package."""


class ViralityError(Exception):
    """The base of every error that virality raises."""


class InputError(ViralityError, ValueError):
    """A network, file or option cannot be used as given."""


class UnsuitableOptionError(InputError):
    """A kernel cannot use one option's setting. Its caller adds the option's name and a way out."""


class TooLargeError(InputError):
    """A kernel's result would pass the size allowed. Its caller names the limit and a way out."""


class AccuracyWarning(UserWarning):
    """A result may be far from the true spread."""


class InputWarning(UserWarning):
    """The input was used, but may not mean what was intended."""
