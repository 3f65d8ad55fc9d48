"""The exceptions that mean "the input is at fault"."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file or value cannot be used. It is a `ValueError`.

    Its message names the input, the cause and the mend. Commands, pages and the API show that
    message to the user, so a plug-in raises it for what the user can put right.
    """


class Question(InputError):
    """An `InputError` for a file that leaves something open. Call again with the answer.

    Args:
        message: What is open, and how to settle it.

    Attributes:
        option (str): What takes the answer: `kind`, or a field of `ReadOptions`.
        choices (tuple[str, ...]): The possible answers. With none, the answer is typed.

    Examples:
        >>> import numpy as np
        >>> import analysis
        >>> np.savetxt("lead.csv", np.sin(np.arange(1000)), header="ECG", comments="")
        >>> try:
        ...     analysis.beats("lead.csv")
        ... except analysis.Question as question:
        ...     print(question.option)
        rate_hz
    """

    def __init__(self, message: str, option: str = "", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)
