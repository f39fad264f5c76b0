"""The error that users see."""


class InputError(ValueError):
    """A request that cannot be met. The message names the cause and what is allowed."""


class TooLarge(InputError):
    """A cluster outgrew the memory set aside for it."""


class Unclear(InputError):
    """A table that could be read in two ways. The caller can settle it by choosing a column.

    `keyword` names the reader's argument that does so, and `columns` are the table's headings.
    """

    def __init__(self, message: str, keyword: str = "", columns: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.keyword, self.columns = keyword, columns


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "edge"), counted(1200, "edge")
    ('1 edge', '1,200 edges')
    """
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def quoted(value: object, longest: int = 40) -> str:
    """A user's value for a message: on one line, and cut if it is long."""
    text = repr(str(value)) if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= longest else text[: longest - 1] + "…"
