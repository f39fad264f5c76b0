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
    """A parameter that can be read from text and can say what it allows."""

    __slots__ = ()

    @property
    def allowed(self) -> str:
        raise NotImplementedError

    def clean(self, value: Any) -> Any:
        """The value in its standard form; `ValueError` or `TypeError` if it is not allowed."""
        raise NotImplementedError

    def from_text(self, text: str) -> Any:
        return text

    def to_text(self, value: Any) -> str:
        return str(value)

    def parse(self, text: str) -> Any:
        try:
            return self.clean(self.from_text(text.strip()))
        except (ValueError, TypeError, OverflowError):
            self.refuse(text)

    def check(self, value: Any) -> Any:
        if value is None and self.allow_None:
            return None
        try:
            return self.clean(value)
        except (ValueError, TypeError, OverflowError):
            self.refuse(value)

    def refuse(self, value: object) -> NoReturn:
        name = self.name.replace("_", " ")
        raise InputError(f"{name} must be {self.allowed}, not {quoted(value)}") from None

    if TYPE_CHECKING:

        def __get__(self, owner: Any, kind: Any = None) -> Any: ...

    def __set__(self, owner: Any, value: Any) -> None:
        super().__set__(owner, self.check(value))


def named(name: str, option: Option) -> Option:
    """An option that belongs to no class."""
    option.name = name
    return option


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(value).removesuffix(".0")


class Real(Option):
    """A number from ``bounds[0]`` to ``bounds[1]``; `log` asks for a logarithmic slider."""

    __slots__ = ("bounds", "log")

    def __init__(
        self, default: float | None, bounds: tuple[float, float], log: bool = False, **options: Any
    ) -> None:
        self.bounds, self.log = bounds, log
        super().__init__(default=default, **options)

    @property
    def _range(self) -> str:
        return f"from {number_text(self.bounds[0])} to {number_text(self.bounds[1])}"

    @property
    def allowed(self) -> str:
        return f"a number {self._range}"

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
    __slots__ = ()

    @property
    def allowed(self) -> str:
        return f"a whole number {self._range}"

    def clean(self, value: Any) -> Any:
        Real.clean(self, value)
        if value != math.floor(value):
            raise ValueError
        return int(value)


class RealList(Real):
    """A tuple of at `most` so many numbers. With `as_set`, it is sorted and each stands once."""

    __slots__ = ("as_set", "most")
    _item: type[Real] = Real
    _items = "numbers"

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
        return f"1 to {self.most} {self._items} {self._range}"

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
    __slots__ = ()
    _item = Whole
    _items = "whole numbers"


class Matrix(RealList):
    """Rows of equal length. As text, semicolons part the rows."""

    __slots__ = ()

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
    """Off unless it is set. On the command line it takes no value."""

    __slots__ = ()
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
    """A few names, as one text. They are joined by +, since commas part the values of a scan."""

    __slots__ = ()
    allowed = "up to 20 names, parted by commas or +"

    def clean(self, value: Any) -> Any:
        names = re.findall(r"[^\s,;+]+", value if isinstance(value, str) else ",".join(value))
        if len(names) > 20 or not all(re.fullmatch(r"\w{1,20}", name) for name in names):
            raise ValueError
        return "+".join(names)


class Options(param.Parameterized):
    """A set of `Option` parameters that refuses unknown names."""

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
        """The parameters by name."""
        found = {
            name: item for name, item in cls.param.objects().items() if isinstance(item, Option)
        }
        return dict(sorted(found.items(), key=lambda pair: pair[1].precedence or 0))

    @classmethod
    def option(cls, name: str) -> Option:
        option = cls.param.objects().get(name)
        if not isinstance(option, Option):
            known = ", ".join(cls.options())
            raise InputError(f"{cls.__name__} has no option {quoted(name)}; it has {known}")
        return option

    def values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.options()}

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed."""
        return type(self)(**{**self.values(), **changes})

    def changes(self) -> dict[str, str]:
        """As text, the values that have an effect and are not the default."""
        options = {name: self.option(name) for name in self.active_options()}
        values = {name: getattr(self, name) for name in options}
        return {n: options[n].to_text(v) for n, v in values.items() if v != options[n].default}

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self.values()), ()

    def active_options(self) -> list[str]:
        """The options that have an effect, given the others. A subclass may leave some out."""
        return list(self.options())

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in self.active_options()}
        shown = [
            f"{name}={quoted(value, 60)}" for name, value in values.items() if value is not None
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    __str__ = __repr__
