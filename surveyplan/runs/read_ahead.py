"""Reading the register while the rest of the program is still loading."""

from concurrent.futures import Future, ThreadPoolExecutor

from surveyplan.plan.paths import path_from
from surveyplan.plan.text import PlanText
from surveyplan.tables.model import Table
from surveyplan.tables.read import read_table

_OPTIONS = {"sheet": str, "header_row": int, "encoding": str, "separator": str}


def read_ahead(file: PlanText) -> Future[Table] | None:
    """None where the plan's keys are not plain enough to use before they are checked."""
    frame = file.values.get("frame")
    if not (isinstance(frame, dict) and isinstance(frame.get("file"), str)):
        return None
    options = {key: frame[key] for key in _OPTIONS if key in frame}
    if any(type(value) is not _OPTIONS[key] for key, value in options.items()):
        return None
    aside = ThreadPoolExecutor(1)
    table = aside.submit(read_table, path_from(file.path.absolute().parent, frame["file"]), **options)
    aside.shutdown(wait=False)
    return table
