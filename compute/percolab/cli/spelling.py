"""Greek letters and signs for streams that lack them, such as a pipe on Windows."""

import codecs
import unicodedata
from typing import TextIO

_HANDLER = "percolab-spell-out"
_SIGNS = {
    "−": "-",
    "–": "-",
    "⟨": "<",
    "⟩": ">",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "…": "...",
    "Σ": "sum",
}


def spell_out_missing_letters(*streams: TextIO) -> None:
    for stream in streams:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)


def as_printed(text: str, stream: TextIO) -> str:
    """Return the text as the stream will spell it, so that a table can measure its cells."""
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, place = error.object, error.start
    letter, name = text[place], unicodedata.name(text[place], "")
    if letter in _SIGNS:
        return _SIGNS[letter], place + 1
    if name.startswith("GREEK"):
        word = name.split()[-1].capitalize() if letter.isupper() else name.split()[-1].lower()
        return word + (" " if text[place + 1 : place + 2].isalpha() else ""), place + 1
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    if name.startswith("SUPERSCRIPT"):
        plain = f"^{plain}"
    return plain or ascii(letter).strip("'"), place + 1


codecs.register_error(_HANDLER, _spell_out)
