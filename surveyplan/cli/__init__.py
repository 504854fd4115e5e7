"""The command line."""

import gc
import os


def main() -> None:
    # Nothing here multiplies large matrices, and starting threads for it slows numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage; searching them for cycles took a tenth of a run.
    gc.set_threshold(200_000)

    try:
        from surveyplan.cli.app import app

        app(prog_name="surveyplan")
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        gc.freeze()  # spares a last search on the way out
