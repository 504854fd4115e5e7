"""When two spellings are one name."""

import unicodedata
from functools import lru_cache


@lru_cache(maxsize=1 << 16)
def fold(name: str) -> str:
    """A name without its case, accents and stray spaces.

    Tickets are made from folded names, so this must never change. Only marks on Latin and Greek letters
    count as accents: in Thai or Cyrillic a mark makes another word.

    >>> fold(" LIÈGE ") == fold("Liege") == "liege"
    True
    """
    kept: list[str] = []
    for character in unicodedata.normalize("NFD", " ".join(name.split()).casefold()):
        is_accent = "\u0300" <= character <= "\u036f" and bool(kept) and kept[-1] < "\u0400"
        if not is_accent:
            kept.append(character)
    return unicodedata.normalize("NFC", "".join(kept))
