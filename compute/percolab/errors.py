"""The errors that users see, and helpers for their messages."""


class InputError(ValueError):
    """A request that cannot be met. The message names the cause and what is allowed."""


class TooLarge(InputError):
    """A cluster outgrew the memory set aside for it."""


class SolveError(InputError):
    """The currents in a network of resistors could not be found to the precision asked for."""


class Unclear(InputError):
    """A table could be read in two ways. The caller can settle it by choosing a column.

    Parameters
    ----------
    message
        The question to the user.
    keyword
        The name of the reader's argument that chooses the column. It is kept as an attribute.
    columns
        The table's headings, to choose from. They are kept as an attribute.
    """

    def __init__(self, message: str, keyword: str = "", columns: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.keyword, self.columns = keyword, columns


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, in the singular or the plural.

    Examples
    --------
    >>> counted(1, "edge"), counted(1200, "edge")
    ('1 edge', '1,200 edges')
    """
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def quoted(value: object, longest: int = 40) -> str:
    """Format a user's value for an error message.

    Parameters
    ----------
    value
        Anything. Text is put in quotation marks.
    longest
        The most characters to show.

    Returns
    -------
    str
        One line, which ends with an ellipsis if it was cut.
    """
    text = repr(str(value)) if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= longest else text[: longest - 1] + "…"
