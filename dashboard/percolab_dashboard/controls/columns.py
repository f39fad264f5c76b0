"""Menus with which the user says what the columns of a table hold."""

from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

from percolab import InputError, Unclear
from percolab.options import Choice, Options

AUTOMATIC, NONE = "automatic", "none"
_MOST_COLUMNS = 200


class ColumnOption(Choice):
    """A column by its number. One that is `optional` may be "none"."""

    __slots__ = ("optional",)

    def __init__(self, label: str, doc: str = "", optional: bool = False) -> None:
        self.optional = optional
        numbers = map(str, range(1, _MOST_COLUMNS + 1))
        super().__init__((AUTOMATIC, NONE, *numbers), label=label, doc=doc)

    @property
    def allowed(self) -> str:
        return f"{AUTOMATIC}, or the number of a column"


def values_column() -> ColumnOption:
    return ColumnOption("Column of values")


def counts_column() -> ColumnOption:
    return ColumnOption("Column of counts", "How often each value occurs", optional=True)


class Menus(Protocol):
    """The part of a form that the choice of columns needs."""

    @property
    def state(self) -> Options: ...

    def offer(self, name: str, options: dict[str, str]) -> object: ...


class ColumnChoice:
    """Drives the `ColumnOption`s of a form. They show once a table has columns to choose from."""

    def __init__(self, form: Menus, needed: int) -> None:
        """A table with no more than the `needed` columns leaves no choice."""
        options = form.state.options().items()
        self._options = {name: o for name, o in options if isinstance(o, ColumnOption)}
        self._form, self._needed, self._shown = form, needed, False

    @property
    def chosen(self) -> list[int | str | None]:
        """In the order of the options, as the readers take them."""
        values = [getattr(self._form.state, name) for name in self._options]
        return [None if v == AUTOMATIC else int(v) if v.isdecimal() else v for v in values]

    @property
    def hidden(self) -> list[str]:
        return [] if self._shown else list(self._options)

    def hide(self) -> None:
        """The choice stays, for when its table is shown again."""
        self._shown = False

    def forget(self) -> None:
        self._form.state.param.update(dict.fromkeys(self._options, AUTOMATIC))
        self.hide()

    def offer(self, headings: Sequence[str], asked: bool = False) -> None:
        self._shown = asked or len(headings) > self._needed or any(self.chosen)
        numbered = enumerate(headings[:_MOST_COLUMNS], 1)
        columns = {f"{n}: {text[:40]}" if text else f"{n}": str(n) for n, text in numbered}
        for name, option in self._options.items() if self._shown else ():
            extra = [AUTOMATIC, NONE] if option.optional else [AUTOMATIC]
            self._form.offer(name, {word: word for word in extra} | columns)


class _HasColumns(Protocol):
    @property
    def columns(self) -> tuple[str, ...]: ...


R = TypeVar("R", bound=_HasColumns)


class TableReader(Generic[R]):
    """Reads pasted text with the chosen columns. Another text starts with a fresh choice."""

    def __init__(self, read: Callable[..., R], choice: ColumnChoice) -> None:
        self._read, self.choice = read, choice
        self._text: str | None = None
        self._chosen: object = None
        self._outcome: R | InputError | None = None

    def read(self, text: str, *more: object) -> R | None:
        """None if there is no text. The reader gets `more` after the columns."""
        if self._text not in (None, text):
            self.choice.forget()
        chosen = [*self.choice.chosen, *more]
        if (text, chosen) != (self._text, self._chosen):
            self._text, self._chosen = text, chosen
            self._outcome = self._attempt(text, chosen) if text.strip() else None
        if isinstance(self._outcome, InputError):
            raise self._outcome.with_traceback(None)
        return self._outcome

    def _attempt(self, text: str, chosen: list[object]) -> R | InputError:
        try:
            found = self._read(text, *chosen)
        except InputError as error:
            if isinstance(error, Unclear):
                self.choice.offer(error.columns, asked=True)
            return error
        self.choice.offer(found.columns)
        return found
