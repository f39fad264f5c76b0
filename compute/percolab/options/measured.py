"""Options whose values may come from a user's table."""

from collections.abc import Sequence

from percolab.options.types import RealList, WholeList
from percolab.readers.headings import ColumnName
from percolab.readers.lists import Values, read_degrees, read_diameters, read_lengths


class Measured(RealList):
    """A long list. As text it is a list or a table, as `read` takes it."""

    __slots__ = ()

    def read(
        self, text: str, column: ColumnName | None = None, weights: ColumnName | None = None
    ) -> Values:
        raise NotImplementedError

    def parse(self, text: str) -> Sequence[float] | None:
        if self.allow_None and not text.strip():
            return None
        return self.check(self.read(text).values)


class MeasuredLengths(Measured):
    __slots__ = ()
    read = staticmethod(read_lengths)

    def to_text(self, value: Sequence[float]) -> str:
        return super().to_text(value).replace(",", " ")  # a comma could be a decimal one


class MeasuredDiameters(MeasuredLengths):
    __slots__ = ()
    read = staticmethod(read_diameters)


class MeasuredDegrees(Measured, WholeList):
    __slots__ = ()
    read = staticmethod(read_degrees)
