"""Drawing the animals of a herd from its ear tags."""

from collections.abc import Sequence

import numpy as np

from surveyplan.plan.model import Method
from surveyplan.selection.methods import Pool, draw_from
from surveyplan.selection.tickets import ticket_number, tickets

SPARE_TAGS = 5


def draw_ear_tags(
    seed: str, herd: str, tags: Sequence[str], n: int, method: Method
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The drawn tags in the order of the draw, and the spares in the order of use."""
    all_digits = all(tag.isascii() and tag.isdigit() for tag in tags)
    in_order = sorted(tags, key=lambda tag: (int(tag) if all_digits else 0, tag))
    count = len(in_order)
    pool = Pool(
        tickets(seed, "animals", in_order),
        np.ones(count, dtype=np.int64),
        np.full(count, n / count),
        np.arange(count),
    )
    start = ticket_number(seed, "animals start", herd)
    drawn = tuple(in_order[place] for place in draw_from(pool, method, n, SPARE_TAGS, start))
    return drawn[:n], drawn[n:]
