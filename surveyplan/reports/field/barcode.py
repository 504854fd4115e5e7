"""Code 128 as PDF operators. ReportLab gives the patterns; its own drawing is too slow for a large pack."""

from functools import cache
from operator import mul
from typing import Any

_DOT = 72 / 600  # bars are whole dots of an office laser printer
_WIDEST_MODULE = 8  # dots
_QUIET = 10  # modules of white at each end
_SYMBOL = 11  # modules; the stop has two more
_START_B, _STOP, _CHECK_MODULUS = 104, 106, 103


def barcode(code: str, centre: float, bottom: float, room: float, height: float) -> str:
    """ASCII in code set B, as wide as fits in `room` with its quiet zones. y runs from the bottom."""
    values = [byte - ord(" ") for byte in code.encode("ascii")]
    check = (_START_B + sum(map(mul, values, range(1, len(values) + 1)))) % _CHECK_MODULUS
    symbols = [_START_B, *values, check, _STOP]
    modules = _SYMBOL * len(symbols) + 2
    module = _DOT * min(_WIDEST_MODULE, int(room / _DOT / (modules + 2 * _QUIET)))
    start = _DOT * round((centre - modules * module / 2) / _DOT)
    bars = "".join(map(_bars, symbols, range(0, modules, _SYMBOL)))
    return f"q {module:.2f} 0 0 {height:.2f} {start:.2f} {bottom:.2f} cm {bars}f Q"


@cache
def _bars(symbol: int, x: int) -> str:
    # A tenth of a second to import, which a run without labels is spared.
    from reportlab.graphics.barcode.code128 import Code128

    patterns: Any = Code128()
    patterns.encoded = [symbol]
    bars = []
    # Capitals are bars and small letters spaces; A is one module wide.
    for letter in patterns.decompose():
        width = ord(letter.upper()) - ord("A") + 1
        if letter.isupper():
            bars.append(f"{x} 0 {width} 1 re ")
        x += width
    return "".join(bars)
