"""Which spellings name the same node or site."""

import unicodedata
from collections.abc import Sequence

from percolab.readers.quantities import to_number


def identities(labels: Sequence[str]) -> list[int] | list[str]:
    """Return, for each label, a value that its other spellings share.

    Where all are whole numbers, 1, 1.0 and 1e+00 are the same. Otherwise labels are text, in which
    only blanks and the composition of accented letters do not matter.

    >>> identities(["1", "1.0"]), identities(["1.1", "1.10"]), identities(["01", "1"])
    ([1, 1], ['1.1', '1.10'], ['01', '1'])
    """
    values = []
    for label in labels:
        if (value := to_number(label)) is None or not value.is_integer() or abs(value) > 2**53:
            break
        values.append(int(value))
    if len(values) == len(labels) and not all(map(str.isdecimal, labels)):
        return values
    return [unicodedata.normalize("NFC", " ".join(label.split())) for label in labels]
