"""The error that users see."""


class InputError(ValueError):
    """A request that cannot be met. The message names the cause and what is allowed."""


class TooLarge(InputError):
    """A cluster outgrew the memory set aside for it."""


def quoted(value: object, longest: int = 40) -> str:
    """A user's value for a message: on one line, and cut if it is long."""
    text = repr(str(value)) if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= longest else text[: longest - 1] + "…"
