"""The exceptions that mean "the input is at fault"."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file or value cannot be used. The message names it, the cause and the mend.

    Commands, pages and the API show the message to the user as it stands.
    """


class Question(InputError):
    """A file leaves something open. `option` is `kind`, or the reading option that settles it.

    With no `choices`, the answer is typed.
    """

    def __init__(self, message: str, option: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)
