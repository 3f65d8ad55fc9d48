"""The `--set NAME=VALUE` flags of a command."""

from analysis.errors import InputError


def changes_in(settings: list[str], example: str) -> dict[str, str]:
    """Each value by its name. A mistake's message shows the `example`."""
    changes = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, such as {example}, not '{setting}'.")
        changes[name.strip()] = value
    return changes
