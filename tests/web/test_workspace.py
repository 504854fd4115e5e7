from pathlib import Path

import pytest

from surveyplan.web.workspace import write_whole


@pytest.fixture
def held_open(tmp_path, monkeypatch):
    """A file that cannot be replaced the first few times, as on Windows while it is being read."""

    def hold(times):
        path, replace, refusals = tmp_path / "draft.json", Path.replace, [PermissionError()] * times
        path.write_bytes(b"old")

        def refusing(source, target):
            if refusals:
                raise refusals.pop()
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", refusing)
        return path

    return hold


def test_saving_waits_for_a_reader(held_open):
    write_whole(path := held_open(2), b"new")
    assert path.read_bytes() == b"new"


def test_a_file_that_stays_open_is_left_as_it_was(held_open):
    path = held_open(100)
    with pytest.raises(PermissionError):
        write_whole(path, b"new")
    assert (path.read_bytes(), list(path.parent.iterdir())) == (b"old", [path])
