import json
from contextlib import nullcontext
from pathlib import Path

import pytest
from typer.testing import CliRunner

from surveyplan.cli.app import app
from surveyplan.runs.printers import print_here


@pytest.fixture
def cli(monkeypatch):
    """Run a command; check its exit code; return the result, with `.json` when --json was given."""
    # Starting a process for each run would double the suite's time. runs/test_printers.py covers it.
    monkeypatch.setattr("surveyplan.cli.run.second_process", lambda: nullcontext(print_here))

    def invoke(*arguments, code=0):
        words = [str(word) if isinstance(word, Path | int | float) else word for word in arguments]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == code, result.output
        if "--json" in words and result.stdout:
            result.json = json.loads(result.stdout)
        return result

    return invoke
