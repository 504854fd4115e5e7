"""A herd's sheet: what to fill in on the day, how to pick the animals, and a line for each tube."""

from collections.abc import Sequence
from itertools import accumulate

from surveyplan.fieldwork.picking import interval, starts_of
from surveyplan.reports.colours import GREY, INK, TINT
from surveyplan.reports.field.contents import FieldList, Tube, clipped
from surveyplan.reports.field.instructions import starts_text
from surveyplan.reports.pdf.document import Document
from surveyplan.reports.pdf.style import BODY, CAPTION, CELL, MM, SMALL, STRONG, Style
from surveyplan.selection.sample import DrawnHerd

_NAME = Style(16, 21, bold=True)
_STARTS = Style(11, 16, bold=True)
_HELP = Style(6.5, 9, colour=GREY)
_BOX_HEIGHT = 18 * MM
_LINE = 7.5 * MM  # to write on with gloves
_HEAD = 15.0
_GUTTER = 12.0
_PAD = 3.0
_SIGNING = 17 * MM
_ONE_PANEL = 8  # up to so many tubes, the lines have the whole width
_BOXES = {
    "count": ("date", "present", "take", "interval", "start", "sampled"),
    "tags": ("date", "present", "sampled"),
    "all": ("date", "present", "sampled"),
    "herd": ("date", "present"),
}


def draw_herd_sheet(document: Document, contents: FieldList, herd: DrawnHerd) -> None:
    wording, pack = contents.wording, contents.pack
    title = wording("field.sheet.title", herd=clipped(herd.id))
    document.new_page()
    document.bookmark(title, 1)
    _draw_name(document, contents, herd, title)
    details = [contents.status(herd), pack.place_of(herd)]
    details += (f"{header}: {herd.cells[header]}" for header in pack.shown if herd.cells.get(header))
    if any(details):
        document.paragraph(" · ".join(clipped(" ".join(detail.split())) for detail in details if detail))
    _draw_boxes(document, _BOXES[pack.way])
    if pack.way == "count":
        _draw_picking(document, contents, herd)
    else:
        registered = "" if herd.size is None else wording("field.sheet.registered", size=herd.size)
        document.paragraph(f"{wording(f'field.sheet.{pack.way}')} {registered}")
    tubes = list(pack.tubes(herd))
    panels = 1 if len(tubes) <= _ONE_PANEL else 2
    at = 0
    while at < len(tubes):
        document.need(_HEAD + _LINE + _SIGNING)
        if document.y == document.top:
            _draw_name(document, contents, herd, wording("field.continued", name=title))
        fit = panels * max(1, int((document.room - _HEAD - _SIGNING) / _LINE))
        _draw_tubes(document, contents, tubes[at : at + fit], panels)
        at += fit
    document.blanks([wording("field.sheet.not-sampled"), wording("field.sheet.signature")], height=12 * MM)


def _draw_name(document: Document, contents: FieldList, herd: DrawnHerd, title: str) -> None:
    stem, baseline = contents.pack.codes.stem(herd), document.y + _NAME.baseline
    room = document.width - document.measure(stem, _STARTS) - 16
    document.page.text(document.left, baseline, title, _NAME, width=room)
    document.page.text(document.right, baseline, stem, _STARTS, "right")
    document.y += _NAME.leading + 3


def _draw_boxes(document: Document, names: Sequence[str]) -> None:
    document.need(_BOX_HEIGHT)
    page, wording, top = document.page, document.wording, document.y + 2
    width = document.width / len(names)
    for at, name in enumerate(names):
        x, room = document.left + at * width, width - 2 * _PAD
        page.box(x, top, width, _BOX_HEIGHT, stroke=INK, weight=0.7)
        page.text(x + _PAD, top + 11, wording(f"field.sheet.{name}"), CAPTION, width=room)
        if name in ("take", "interval", "start"):
            lines = document.wrap(wording(f"field.sheet.{name}-help"), _HELP, room)
            page.texts([(x + _PAD, top + 19 + 7 * row, line) for row, line in enumerate(lines)], _HELP)
    document.y = top + _BOX_HEIGHT + 8


def _draw_picking(document: Document, contents: FieldList, herd: DrawnHerd) -> None:
    wording = contents.wording
    starts = starts_of(contents.pack.survey.sample.seed, herd)
    document.paragraph(wording("field.sheet.starts", limit=starts.limit), SMALL)
    document.y -= 6
    document.paragraph(starts_text(starts), _STARTS)
    size, take = herd.size, herd.animals
    if not size or not take:
        advice = wording("field.sheet.no-size")
    elif take == size:
        advice = wording("field.sheet.as-registered-all", size=size)
    else:
        advice = wording(
            "field.sheet.as-registered",
            size=size,
            take=take,
            interval=interval(size, take),
            start=starts.start_for(size),
        )
    document.paragraph(f"{wording('field.sheet.pick')}\n{advice}", BODY)


def _draw_tubes(document: Document, contents: FieldList, tubes: Sequence[Tube], panels: int) -> None:
    """Drawn here rather than as a table, which would measure each of a pack's many thousand cells."""
    page, wording, top = document.page, contents.wording, document.y
    width = (document.width + _GUTTER) / panels - _GUTTER
    columns = _columns(document, contents, tubes, width)
    rows = -(-len(tubes) // panels)
    spare = wording("field.sheet.spare")
    spare_width = document.measure(spare, _HELP)
    for panel in range(panels):
        own = tubes[panel * rows : (panel + 1) * rows]
        if not own:
            break
        left = document.left + panel * (width + _GUTTER)
        edges = list(accumulate(columns.values(), initial=left))
        x_of = {name: edge + _PAD for name, edge in zip(columns, edges, strict=False)}
        tops = [top + _HEAD + row * _LINE for row in range(len(own) + 1)]
        page.box(left, top, width, _HEAD, fill=TINT)
        for name, room in columns.items():
            page.text(x_of[name], top + 10.5, wording(f"field.column.{name}"), CAPTION, width=room - _PAD)
        for y in (top, *tops):
            page.line(left, y, edges[-1], y, GREY, 0.4)
        for x in edges:
            page.line(x, top, x, tops[-1], GREY, 0.4)
        lines = [(y + _LINE / 2 + 3, tube) for y, tube in zip(tops, own, strict=False)]
        page.texts([(x_of["tube"], y, tube.code) for y, tube in lines], CELL)
        page.texts([(x_of["pool"], y, str(tube.pool)) for y, tube in lines if tube.pool], CELL)
        page.texts([(edges[-1] - _PAD - spare_width, y, spare) for y, tube in lines if tube.spare], _HELP)
        for y, tube in lines:
            if tube.ear_tag:
                page.text(x_of["ear-tag"], y, tube.ear_tag, STRONG, width=columns["ear-tag"] - _PAD)
    document.y = top + _HEAD + rows * _LINE + 4


def _columns(
    document: Document, contents: FieldList, tubes: Sequence[Tube], width: float
) -> dict[str, float]:
    """Each column's width, by its key in the wording. The last takes what is left."""
    pack = contents.pack
    columns = {"tube": document.measure(tubes[-1].code, CELL) + 4 * _PAD}
    if pack.survey.plan.test.pool_size > 1:
        columns["pool"] = document.measure(contents.wording("field.column.pool"), CAPTION) + 2 * _PAD
    if pack.way == "count":
        columns["place"] = 11 * MM
    if tags := [document.measure(tube.ear_tag, STRONG) for tube in tubes if tube.ear_tag]:
        columns["ear-tag"] = min(max(*tags, 40) + 2 * _PAD, width - sum(columns.values()) - 30)
    last = "remarks" if tags or pack.way == "herd" else "ear-tag-remarks"
    return columns | {last: width - sum(columns.values())}
