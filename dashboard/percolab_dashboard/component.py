"""The base of our own widgets, whose scripts and styles are files beside their modules."""

from collections.abc import Callable
from importlib.resources import files

from panel.custom import JSComponent


def source_of(*paths: str) -> str:
    """Files of this package, joined."""
    package = files(__package__)
    return "\n".join(package.joinpath(path).read_text(encoding="utf-8") for path in paths)


class Component(JSComponent):
    """`on_message` gets what its script sends with ``model.send_msg``."""

    def __init__(
        self, on_message: Callable[[dict[str, object]], object], **options: object
    ) -> None:
        super().__init__(**options)
        self._on_message = on_message

    def send(self, message: dict[str, object]) -> None:
        """To the script's handler of "msg:custom"."""
        self._send_msg(message)

    def _handle_msg(self, data: object) -> None:
        if isinstance(data, dict):
            self._on_message(data)
