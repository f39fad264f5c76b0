"""Parameter types that state their range once, for Python, the command line, links and widgets."""

import math
import numbers
import re
from collections.abc import Iterable
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
import param

from percolab.errors import InputError, quoted


class Option(param.Parameter):
    """A parameter that checks its values, reads them from text, and can say what it allows.

    It takes the keywords of `param.Parameter`, such as `default`, `doc` and `label`. A subclass
    defines `allowed` and `clean`, and also `from_text` and `to_text` unless its values are text.
    """

    @property
    def allowed(self) -> str:
        """What the option accepts, as words that complete "… must be"."""
        raise NotImplementedError

    def clean(self, value: Any) -> Any:
        """Return `value` in its standard form; raise `ValueError` or `TypeError` if it is unfit."""
        raise NotImplementedError

    def from_text(self, text: str) -> Any:
        """Convert `text` to a value, which `clean` has yet to check."""
        return text

    def to_text(self, value: Any) -> str:
        """Write `value` as text that `parse` reads back."""
        return str(value)

    def parse(self, text: str) -> Any:
        """Return the checked value that a user's `text` stands for, or raise `InputError`."""
        try:
            return self.clean(self.from_text(text.strip()))
        except (ValueError, TypeError, OverflowError):
            self.refuse(text)

    def check(self, value: Any) -> Any:
        """Return `value` in its standard form, or raise `InputError`. Assignments call this."""
        if value is None and self.allow_None:
            return None
        try:
            return self.clean(value)
        except (ValueError, TypeError, OverflowError):
            self.refuse(value)

    def refuse(self, value: object) -> NoReturn:
        """Raise an `InputError` that names the option, what it allows, and the refused `value`."""
        name = self.name.replace("_", " ")
        raise InputError(f"{name} must be {self.allowed}, not {quoted(value)}") from None

    if TYPE_CHECKING:

        def __get__(self, owner: Any, kind: Any = None) -> Any: ...

    def __set__(self, owner: Any, value: Any) -> None:
        super().__set__(owner, self.check(value))


def named(name: str, option: Option) -> Option:
    """Name an option that belongs to no class, so that it can check an argument or a flag.

    Parameters
    ----------
    name
        What its error messages call it.
    option
        The option, which is changed in place.

    Returns
    -------
    Option
        The same option.
    """
    option.name = name
    return option


def number_text(value: float) -> str:
    """Return the shortest text that reads back as the same number."""
    return repr(value).removesuffix(".0")


class Real(Option):
    """An option that holds a number within bounds.

    Parameters
    ----------
    default
        The value if none is given. With None, the option may be left unset.
    bounds
        The smallest and the largest value allowed.
    log
        Whether its slider should be logarithmic.
    **options
        Keywords of `param.Parameter`, such as `doc` and `label`.
    """

    __slots__ = ("bounds", "log")
    _noun = "number"

    def __init__(
        self, default: float | None, bounds: tuple[float, float], log: bool = False, **options: Any
    ) -> None:
        self.bounds, self.log = bounds, log
        super().__init__(default=default, **options)

    @property
    def _range(self) -> str:
        low, high = (f"{end:.3g}" if abs(end) >= 1e7 else number_text(end) for end in self.bounds)
        return f"from {low} to {high}"

    @property
    def allowed(self) -> str:
        return f"a {self._noun} {self._range}"

    def clean(self, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError
        if not self.bounds[0] <= value <= self.bounds[1]:  # type: ignore[operator]
            raise ValueError
        return float(value)

    def from_text(self, text: str) -> Any:
        return int(text) if text.isdecimal() else float(text)

    def to_text(self, value: Any) -> str:
        return number_text(value)


class Whole(Real):
    """An option that holds a whole number within bounds. It takes a `Real`'s arguments."""

    _noun = "whole number"

    def clean(self, value: Any) -> Any:
        Real.clean(self, value)
        if value != math.floor(value):
            raise ValueError
        return int(value)


class RealList(Real):
    """An option that holds a tuple of numbers, written as text with commas between them.

    Parameters
    ----------
    default
        The value if none is given. With None, the option may be left unset.
    bounds
        The smallest and the largest value allowed for each number.
    most
        The greatest length of the tuple.
    as_set
        Whether to sort the numbers and drop repeats.
    **options
        Further keywords of `Real`.
    """

    __slots__ = ("as_set", "most")
    _item: type[Real] = Real

    def __init__(
        self,
        default: Any,
        bounds: tuple[float, float],
        most: int,
        as_set: bool = False,
        **options: Any,
    ) -> None:
        self.most, self.as_set = most, as_set
        super().__init__(default, bounds, **options)

    @property
    def allowed(self) -> str:
        return f"1 to {self.most} {self._item._noun}s {self._range}"

    def clean(self, value: Any) -> Any:
        values = list(islice(value, 100 * self.most)) if isinstance(value, Iterable) else [value]
        cleaned = [self._item.clean(self, item) for item in values]
        cleaned = sorted(set(cleaned)) if self.as_set else cleaned
        if not 1 <= len(cleaned) <= self.most:
            raise ValueError
        return tuple(cleaned)

    def from_text(self, text: str) -> Any:
        return [float(item) for item in re.split(r"[,;\s]+", text) if item]

    def to_text(self, value: Any) -> str:
        return ",".join(map(number_text, value))


class WholeList(RealList):
    """An option that holds a tuple of whole numbers. It takes a `RealList`'s arguments."""

    _item = Whole


class Matrix(RealList):
    """An option that holds rows of equal length, written as text like ``0.2,0.8;0.6,0.4``.

    It takes a `RealList`'s arguments; `most` limits both the rows and the columns.
    """

    @property
    def allowed(self) -> str:
        return f"equally long rows of {super().allowed}"

    def clean(self, value: Any) -> Any:
        rows = tuple(RealList.clean(self, row) for row in islice(value, self.most + 1))
        if len(rows) > self.most or len({len(row) for row in rows}) != 1:
            raise ValueError
        return rows

    def from_text(self, text: str) -> Any:
        return [RealList.from_text(self, row) for row in re.split(r"[;\n]", text) if row.strip()]

    def to_text(self, value: Any) -> str:
        return ";".join(RealList.to_text(self, row) for row in value)


class Choice(Option):
    """An option that holds one of a few words.

    Parameters
    ----------
    choices
        The words. The first is the default, unless `default` names another.
    **options
        Keywords of `param.Parameter`, such as `default` and `doc`.
    """

    __slots__ = ("choices",)

    def __init__(self, choices: Iterable[str], **options: Any) -> None:
        self.choices = tuple(choices)
        super().__init__(**{"default": self.choices[0], **options})

    @property
    def allowed(self) -> str:
        return f"one of {', '.join(self.choices)}"

    def clean(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) or value not in self.choices:
            raise ValueError
        return str(value)


class Flag(Option):
    """An option that is true or false, and false by default. Its flag takes no value.

    Parameters
    ----------
    **options
        Keywords of `param.Parameter`, such as `doc` and `label`.
    """

    allowed = "true or false"

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"default": False, **options})

    def clean(self, value: Any) -> Any:
        if not isinstance(value, bool | np.bool_):
            raise TypeError
        return bool(value)

    def from_text(self, text: str) -> Any:
        return {"true": True, "1": True, "false": False, "0": False}.get(text.lower())

    def to_text(self, value: Any) -> str:
        return "true" if value else "false"


class Words(Option):
    """An option that holds up to 20 names as one text, such as ``Li+Mn``.

    The names are joined by +, since commas separate the values of a scan.
    """

    allowed = "up to 20 names, parted by commas or +"

    def clean(self, value: Any) -> Any:
        names = re.findall(r"[^\s,;+]+", value if isinstance(value, str) else ",".join(value))
        if len(names) > 20 or not all(re.fullmatch(r"\w{1,20}", name) for name in names):
            raise ValueError
        return "+".join(names)


def _in_brief(value: object) -> str:
    """Write a value for a `repr`. A list that would not fit is only counted."""
    text = quoted(value, 60)
    return f"<{len(value):,} entries>" if isinstance(value, tuple) and text[-1] == "…" else text


class Options(param.Parameterized):
    """A class whose parameters are `Option`s. Models, `Filler` and `Settings` derive from it.

    Parameters
    ----------
    **values
        The options' values by name. An unknown name or a bad value raises `InputError`, here and
        in any later assignment.
    """

    def __init__(self, **values: Any) -> None:
        for name in values:
            self.option(name)
        super().__init__(**values)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and not hasattr(type(self), name):
            self.option(name)
        super().__setattr__(name, value)

    @classmethod
    def options(cls) -> dict[str, Option]:
        """Return the class's options by name, in the order in which to show them."""
        found = {
            name: item for name, item in cls.param.objects().items() if isinstance(item, Option)
        }
        return dict(sorted(found.items(), key=lambda pair: pair[1].precedence or 0))

    @classmethod
    def option(cls, name: str) -> Option:
        """Return the option called `name`, or raise an `InputError` that lists the known ones."""
        option = cls.param.objects().get(name)
        if not isinstance(option, Option):
            known = ", ".join(cls.options())
            raise InputError(f"{cls.__name__} has no option {quoted(name)}; it has {known}")
        return option

    def values(self) -> dict[str, Any]:
        """Return the value of every option, by name."""
        return {name: getattr(self, name) for name in self.options()}

    def replace(self, **changes: Any) -> Self:
        """Return a copy in which the options named in `changes` have those new values."""
        return type(self)(**{**self.values(), **changes})

    def changes(self) -> dict[str, str]:
        """Return, by name and as text, the values of the active options that are not at default."""
        options = {name: self.option(name) for name in self.active_options()}
        values = {name: getattr(self, name) for name in options}
        return {n: options[n].to_text(v) for n, v in values.items() if v != options[n].default}

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self.values()), ()

    def active_options(self) -> list[str]:
        """Return the names of the options that have an effect, given the values of the others."""
        return list(self.options())

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in self.active_options()}
        shown = [
            f"{name}={_in_brief(value)}" for name, value in values.items() if value is not None
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    __str__ = __repr__
