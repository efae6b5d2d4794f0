"""What the toolkit raises and warns."""


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the cause and the fix."""


class DataWarning(UserWarning):
    """The data was repaired, or a result from it deserves doubt."""
