"""The page's state in its address."""

from collections.abc import Mapping, Sequence
from urllib.parse import parse_qs, urlencode

from percolab import InputError
from percolab.options import Options, quoted

_LONGEST_VALUE = 4000  # a longer one, such as a list of measurements, stays out of the address
_TOO_LONG = "too-long-for-a-link"
_NOT_OURS = ("theme", "bokeh-", "_", "utm_")

# Names of pages that stand for the page "Threshold" with these values, unless the link has others.
_SHORTCUTS = {
    "lattice": {"model": "lattice", "mode": "origin"},
    "long-range": {"model": "long-range", "orders": "1,2,4,8,16"},
    "trees": {"model": "tree"},
    "virial": {"panel": "virial"},
}


class Link:
    """Reads an address field by field, so that one bad value spoils no other."""

    def __init__(self, arguments: Mapping[str, Sequence[bytes]] | None = None) -> None:
        self._texts = {
            name: values[-1].decode(errors="replace")
            for name, values in (arguments or {}).items()
            if not name.startswith(_NOT_OURS)
        }
        if shortcut := _SHORTCUTS.get(self._texts.get("page", "")):
            self._texts = shortcut | self._texts | {"page": "activity"}
        self._problems: list[str] = []

    @classmethod
    def from_query(cls, query: str) -> "Link":
        texts = parse_qs(query.removeprefix("?"), keep_blank_values=True)
        return cls({name: [values[-1].encode()] for name, values in texts.items()})

    def leads_to(self, address: Mapping[str, str]) -> bool:
        """Whether this link, as yet unread, is the one that a page with this address shows."""
        return self._texts == _shortened(address)

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """One of the choices: the link's if it names one, or else the first."""
        text = self._texts.pop(name, choices[0])
        if text not in choices:
            self._problems.append(
                f"{name} must be one of {', '.join(filter(None, choices))}, not {quoted(text)}"
            )
        return text if text in choices else choices[0]

    def fill(self, options: Options, prefix: str = "") -> None:
        for name, option in options.options().items():
            if self._texts.get(prefix + name) == _TOO_LONG:
                del self._texts[prefix + name]
                self._problems.append(
                    f"its {name} was too long for it, so this is another system; load that again"
                )
            elif prefix + name in self._texts:
                try:
                    setattr(options, name, option.parse(self._texts.pop(prefix + name)))
                except InputError as error:
                    self._problems.append(str(error))

    def problems(self) -> list[str]:
        """What was wrong, once the page has taken what it knows."""
        unknown = [f"this page has no setting {quoted(name)}" for name in list(self._texts)[:5]]
        return [f"Left out of the link: {problem}." for problem in self._problems + unknown]


def to_query(state: Mapping[str, str]) -> str:
    return "?" + urlencode(_shortened(state), safe=",:;")


def _shortened(state: Mapping[str, str]) -> dict[str, str]:
    return {n: text if len(text) <= _LONGEST_VALUE else _TOO_LONG for n, text in state.items()}
