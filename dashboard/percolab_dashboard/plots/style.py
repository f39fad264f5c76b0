"""Colours and markers, the same on every page and in every figure."""

# From the palettes of Okabe and Ito and of Paul Tol: distinct to colour-blind readers, and visible
# on both a light and a dark page.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#1f83c6",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
PALETTE = (
    BLUE,
    ORANGE,
    GREEN,
    RED,
    PINK,
    SKY,
    "#999933",
    "#aa4499",
    "#44aa99",
    "#b07d62",
    "#8877dd",
)
GREY = "#8a8a8a"

MARKERS = {"exact": "star", "bound": "triangle", "estimate": "circle", "simulation": "square"}

_OWN_COLOR = (1, 2, 3, 4, 8, 16, 32, 64, 128, 256, 512)
_DASHES = ("dashed", "dotted", "dashdot")


def order_style(order: int) -> tuple[str, str]:
    """An order's colour and dash, the same on every page. Common orders are solid lines."""
    if order in _OWN_COLOR:
        return PALETTE[_OWN_COLOR.index(order)], "solid"
    return PALETTE[order % len(PALETTE)], _DASHES[order // len(PALETTE) % len(_DASHES)]
