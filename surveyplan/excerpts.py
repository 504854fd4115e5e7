"""Long lists and long texts, cut short for a message."""

from collections.abc import Iterable
from itertools import islice


def first_few(items: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """
    >>> first_few(range(2, 100), 3), first_few("abc", 3)
    ('2, 3, 4, …', 'a, b, c')
    """
    start = [str(item) for item in islice(items, most + 1)]
    return separator.join([*start[:most], "…"] if len(start) > most else start)


def first_few_quoted(names: Iterable[str], most: int = 8) -> str:
    return first_few((f'"{name}"' for name in names), most)


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 60 else f"{text[:59]}…"
