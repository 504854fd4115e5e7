"""Tube labels with Code 128 barcodes, on sheets that any stationer sells."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from surveyplan.notes import Note
from surveyplan.reports.field.barcode import barcode
from surveyplan.reports.field.contents import FieldList, Tube
from surveyplan.reports.pdf.flow import Flow
from surveyplan.reports.pdf.stationery import Stationery
from surveyplan.reports.pdf.style import MM, Style
from surveyplan.selection.sample import DrawnHerd

_BLACK = "#000000"
_CODE = Style(9, 10, bold=True, colour=_BLACK)
_NAME = Style(7.5, 9, colour=_BLACK)
_MARGIN_TEXT = Style(7, 9)
_BAR_TOP, _BAR_HEIGHT = 5.6 * MM, 10 * MM


@dataclass(frozen=True)
class LabelSheet:
    """The labels are centred on the page, and their rows touch."""

    product: str
    columns: int
    rows: int
    width: float
    height: float
    gap: float


LABEL_SHEETS = {
    "A4": LabelSheet("45.7 × 25.4 mm (Avery L7654)", 4, 10, 45.7 * MM, 25.4 * MM, 2.6 * MM),
    "Letter": LabelSheet("2⅝ × 1 in (Avery 5160)", 3, 10, 189.0, 72.0, 9.0),
}

_Label = tuple[int, DrawnHerd, Tube]  # with its place on the sheet


def write_labels(path: Path, contents: FieldList, stationery: Stationery) -> tuple[Note, ...]:
    wording, paper = contents.wording, contents.pack.survey.plan.documents.paper
    sheet = LABEL_SHEETS[paper]
    title = f"{wording('field.labels')} · {contents.title}"
    product = sheet.product.replace(".", wording("locale.decimal"))
    advice = wording("field.labels-help", paper=paper, count=sheet.columns * sheet.rows, product=product)
    flow = Flow(stationery, wording, title=title, margin=10 * MM, framed=False)
    pages = list(_pages(contents, sheet))
    for number, labels in enumerate(pages, 1):
        if number > 1:
            flow.new_page()
        count = wording("pdf.page", page=number, pages=len(pages))
        flow.page.text(flow.left, 9 * MM, f"{title} · {contents.edition}", _MARGIN_TEXT, width=flow.width)
        flow.page.text(
            flow.left, flow.paper[1] - 7 * MM, f"{count} · {advice}", _MARGIN_TEXT, width=flow.width
        )
        _draw_page(flow, sheet, labels)
    return flow.save(path)


def _pages(contents: FieldList, sheet: LabelSheet) -> Iterator[list[_Label]]:
    """Each herd begins a row. Replacements begin a sheet, at the end, so that they can be printed alone."""
    pack, drawn = contents.pack, [herd for herd in contents.herds if herd.status == "sample"]
    for herds in (drawn, contents.called_up):
        labels: list[_Label] = []
        place = 0
        for herd in herds:
            if pack.within_herds:
                place += -place % sheet.columns
            for tube in pack.tubes(herd):
                if place == sheet.columns * sheet.rows:
                    yield labels
                    labels, place = [], 0
                labels.append((place, herd, tube))
                place += 1
        if labels:
            yield labels


def _draw_page(flow: Flow, sheet: LabelSheet, labels: list[_Label]) -> None:
    pitch = sheet.width + sheet.gap
    left = (flow.paper[0] - sheet.columns * pitch + sheet.gap + sheet.width) / 2
    top = (flow.paper[1] - sheet.rows * sheet.height) / 2
    regular, bold = flow.stationery.regular, flow.stationery.bold

    @cache
    def fitted(text: str) -> tuple[float, str]:
        short = regular.shorten(text, _NAME.size, sheet.width - 4 * MM)
        return regular.width(short, _NAME.size) / 2, short

    names, codes, barcodes = [], [], []
    for place, herd, tube in labels:
        row, column = divmod(place, sheet.columns)
        centre, y = left + column * pitch, top + row * sheet.height
        for text, drop in ((herd.id, 4.6 * MM), (tube.ear_tag, 22.6 * MM)):
            half, short = fitted(text)
            names.append((centre - half, y + drop, short))
        codes.append((centre - bold.width(tube.code, _CODE.size) / 2, y + 19.2 * MM, tube.code))
        bottom = flow.paper[1] - y - _BAR_TOP - _BAR_HEIGHT
        barcodes.append(barcode(tube.code, centre, bottom, sheet.width, _BAR_HEIGHT))
    flow.page.texts(names, _NAME)
    flow.page.texts(codes, _CODE)
    operators = "0 g\n" + "\n".join(barcodes)
    flow.page.paint(lambda canvas: canvas.addLiteral(operators))
