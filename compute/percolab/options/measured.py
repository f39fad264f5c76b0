"""Options whose values may come from a user's table."""

from collections.abc import Sequence
from typing import NoReturn

from percolab.options.types import RealList, WholeList
from percolab.readers.headings import ColumnName
from percolab.readers.lists import Values, read_degrees, read_diameters, read_lengths


class Measured(RealList):
    """A long list of numbers that may be read from a table. It takes a `RealList`'s arguments."""

    def read(
        self, text: str, column: ColumnName | None = None, weights: ColumnName | None = None
    ) -> Values:
        """Read the values from a list or a table.

        Parameters
        ----------
        text
            The content of the file, not its name.
        column, weights
            The columns of the values and of their counts, as for `percolab.files.read_lengths`.

        Returns
        -------
        Values
            The numbers, with a summary of what was read. They are not checked against `bounds`.
        """
        raise NotImplementedError

    def parse(self, text: str) -> Sequence[float] | None:
        if self.allow_None and not text.strip():
            return None
        return self.check(self.read(text).values)

    def refuse(self, value: object) -> NoReturn:
        """Raise an `InputError` that quotes the first unfit number of `value`, if it is a list."""
        for number in value if isinstance(value, tuple | list) else ():
            try:
                self.clean([number])
            except (ValueError, TypeError, OverflowError):
                super().refuse(number)
        super().refuse(value)


class MeasuredLengths(Measured):
    """A `Measured` list of lengths, read by `percolab.files.read_lengths`."""

    read = staticmethod(read_lengths)

    def to_text(self, value: Sequence[float]) -> str:
        return super().to_text(value).replace(",", " ")  # a comma could be a decimal one


class MeasuredDiameters(MeasuredLengths):
    """A `Measured` list of diameters, read by `percolab.files.read_diameters`."""

    read = staticmethod(read_diameters)


class MeasuredDegrees(Measured, WholeList):
    """A `Measured` list of whole degrees, read by `percolab.files.read_degrees`."""

    read = staticmethod(read_degrees)
