"""Writing the field pack, whole or only the lists that a replacement changes."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from surveyplan.fieldwork.roster import Roster
from surveyplan.fieldwork.vets import vets_of
from surveyplan.notes import Note, Progress, no_progress
from surveyplan.reports.field.contents import FieldList, Pack
from surveyplan.reports.field.file_names import LABELS, ONE_LIST, file_stems
from surveyplan.reports.field.herd_list import draw_herd_list
from surveyplan.reports.field.herd_sheet import draw_herd_sheets
from surveyplan.reports.field.instructions import draw_instructions
from surveyplan.reports.field.labels import write_labels
from surveyplan.reports.field.overview import write_overview
from surveyplan.reports.field.vet_workbook import write_vet_workbook
from surveyplan.reports.pdf.stationery import stationery_for
from surveyplan.survey import Survey
from surveyplan.wording import Wording, languages, load_wording

_TASK = "Writing the field pack"


def write_field_pack(
    survey: Survey, roster: Roster, folder: Path, progress: Progress = no_progress
) -> tuple[Note, ...]:
    """Write every list into `folder`, and with a vet column the overview too."""
    pack = Pack(survey, roster, stationery_for(survey.plan))
    lists, wording, notes = _lists_of(pack)
    notes += tuple(_cautions(pack, lists))
    return notes + _write(folder, pack, lists, lists, wording, progress)


def refresh_field_pack(
    survey: Survey, roster: Roster, folder: Path, herd_ids: Collection[str]
) -> tuple[list[str], tuple[Note, ...]]:
    """Write the lists that hold these herds, and the overview. Returns the files that are needed no more."""
    pack = Pack(survey, roster, stationery_for(survey.plan))
    lists, wording, _ = _lists_of(pack)
    changed = [each for each in lists if any(herd.id in herd_ids for herd in each.vet.listed)]
    notes = _write(folder, pack, lists, changed, wording, no_progress)
    return [name for each in changed for name in _file_names(each) if not (folder / name).exists()], notes


def _lists_of(pack: Pack) -> tuple[list[FieldList], Wording, tuple[Note, ...]]:
    """A list for each vet, needed or not; the plan's wording; and what was odd about the languages."""
    plan = pack.survey.plan
    wording = load_wording(plan.language, plan.wording_folder)
    known = languages(plan.wording_folder) if plan.field.language else []
    wordings = {code: load_wording(code, plan.wording_folder) for code in known} | {plan.language: wording}
    vets, notes = vets_of(pack.survey, {code: each("locale.name") for code, each in wordings.items()})
    stems = file_stems(vet.name for vet in vets) if pack.by_vet else [ONE_LIST]
    lists = [
        FieldList(pack, vet, wordings[vet.language], stem) for vet, stem in zip(vets, stems, strict=True)
    ]
    return lists, wording, notes


def _cautions(pack: Pack, lists: Sequence[FieldList]) -> Iterator[Note]:
    plan = pack.survey.plan
    if pack.by_vet and not (last := lists[-1]).vet.name and last.herds:
        yield Note("field-no-vet", {"count": len(last.herds), "file": f"{last.file_stem}.pdf"}, warning=False)
    for language, wording in {each.vet.language: each.wording for each in lists if each.needed}.items():
        if count := sum(key.startswith("field.") for key in wording.untranslated):
            yield Note("field-untranslated", {"count": count, "language": language})
    if plan.field.language and not pack.by_vet:
        yield Note("field-language-unused")
    if plan.field.sheets and not pack.sheets:
        yield Note("field-no-sheets", warning=False)


def _file_names(contents: FieldList) -> tuple[str, str, str]:
    return f"{contents.file_stem}.pdf", f"{contents.file_stem}.xlsx", f"{contents.file_stem}{LABELS}.pdf"


def _write(
    folder: Path,
    pack: Pack,
    lists: Sequence[FieldList],
    chosen: Sequence[FieldList],
    wording: Wording,
    progress: Progress,
) -> tuple[Note, ...]:
    folder.mkdir(parents=True, exist_ok=True)
    notes: list[Note] = []
    done, total = 0, sum(len(each.herds) for each in chosen)
    for contents in (each for each in chosen if each.needed):
        progress(_TASK, done, total)
        notes += _write_list(folder, contents)
        done += len(contents.herds)
    if pack.by_vet:
        notes += write_overview(folder, pack, lists, wording)
    progress(_TASK, total, total)
    return tuple(note for at, note in enumerate(notes) if note not in notes[:at])


def _write_list(folder: Path, contents: FieldList) -> tuple[Note, ...]:
    pack = contents.pack
    pdf, workbook, labels = (folder / name for name in _file_names(contents))
    document = pack.document(contents.wording, contents.title, contents.edition)
    draw_instructions(document, contents)
    if document.page_number == 1:
        document.new_page()
    draw_herd_list(document, contents)
    if pack.sheets:
        draw_herd_sheets(document, contents)
    notes = document.save(pdf)
    write_vet_workbook(workbook, contents)
    if pack.labels and contents.herds:
        notes += write_labels(labels, contents)
    return notes
