import os
from pathlib import Path

import pytest

from bench.errors import BenchError, InputError
from bench.saving import replacing, save


def test_a_failed_write_leaves_the_old_file_whole_and_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "new folder" / "a.pdf"
    save(path, b"old")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(BenchError, match=r"a\.pdf.*No space"):
        save(path, b"new")
    assert path.read_bytes() == b"old" and list(path.parent.iterdir()) == [path]


def test_a_file_that_windows_holds_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(13, "used by another process")] * 2, Path.replace

    def held(self, target):
        if refusals:
            raise refusals.pop()
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    save(tmp_path / "a.pdf", b"pdf")
    assert (tmp_path / "a.pdf").read_bytes() == b"pdf" and not refusals


def test_a_name_that_the_disk_refuses_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        save(tmp_path / ("a" * 300), b"pdf")


def test_a_folder_in_place_of_the_file_is_bad_input(tmp_path):
    (tmp_path / "a.pdf").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        save(tmp_path / "a.pdf", b"pdf")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "tests.csv"
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [one.read_bytes() for one in tmp_path.iterdir()] == [b"old"]
    with pytest.raises(InputError, match="cannot be written"), replacing(tmp_path / "absent" / "a.csv"):
        pass
