"""No number is given twice, whatever was lost or copied."""

import random
import re
import shutil
from contextlib import suppress
from datetime import UTC, datetime
from zipfile import ZipFile

import pytest
from sqlalchemy import event
from sqlalchemy.orm import Session

from bench.archive.archive import Archive
from bench.archive.audit.inspection import inspect_archive
from bench.archive.audit.log import WITNESS
from bench.archive.backup import branching
from bench.archive.backup.making import back_up, restore
from bench.archive.certificates.issuing import approve
from bench.archive.certificates.lookup import certificate_pdf, drafts
from bench.archive.certificates.verify import verify_bytes
from bench.archive.push import push
from bench.archive.readiness import folder_problems, mark_notices_read, start_notices
from bench.errors import BenchError, InputError
from tests.archive.helpers import clock_off, name_maker, put_back, render, run_test, signing_render


def issue(folder, serial="P1", renderer=render):
    with Archive.open(folder) as archive:
        return approve(archive, run_test(archive, serial), "qa", renderer)


def told(folder):
    with Archive.open(folder) as archive:
        return " ".join(notice.en for notice in start_notices(archive))


def problems(archive):
    return {problem.code for problem in inspect_archive(archive).problems}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    name_maker(tmp_path / "data", 'number_prefix = "B1"')
    Archive.open(tmp_path / "data").close()
    return tmp_path / "data"


class Past:
    """The copies that were taken of a folder at one moment, and the ways of going back to them."""

    def __init__(self, folder, place):
        self.folder, self.copy, self.backup = folder, place / "copy", place / "backup.zip"
        with Archive.open(folder) as archive:
            back_up(archive, self.backup, "qa")
        shutil.copytree(folder, self.copy)

    def restored(self):
        shutil.rmtree(self.folder)
        restore(self.backup, self.folder, "qa")

    def unzipped_by_hand(self):
        shutil.rmtree(self.folder)
        with ZipFile(self.backup) as zipped:
            zipped.extractall(self.folder)

    def database_put_back(self):
        put_back(self.copy / "pumpbench.db", self.folder)

    def database_and_hashes_put_back(self):
        self.database_put_back()
        shutil.copyfile(self.copy / WITNESS, self.folder / WITNESS)

    def database_put_back_and_hashes_deleted(self):
        self.database_put_back()
        (self.folder / WITNESS).unlink()

    def database_deleted(self):
        (self.folder / "pumpbench.db").unlink()

    def folder_replaced(self):
        shutil.rmtree(self.folder)
        shutil.copytree(self.copy, self.folder)

    def folder_overwritten(self):
        shutil.copytree(self.copy, self.folder, dirs_exist_ok=True)


LOSSES = [name for name in vars(Past) if not name.startswith("_")]


@pytest.mark.parametrize("prefix", [True, False])
@pytest.mark.parametrize("loss", LOSSES)
def test_going_back_twice_to_one_copy_repeats_no_number(folder, tmp_path, loss, prefix):
    if not prefix:
        name_maker(folder)
    numbers = [issue(folder).number]
    past = Past(folder, tmp_path)
    for _ in range(2):
        numbers += [issue(folder).number, issue(folder).number]
        getattr(past, loss)()
    numbers += [issue(folder).number, issue(folder).number]
    assert len(set(numbers)) == 7
    assert re.fullmatch("B1-" * prefix + "[0-9A-F]{6}-00000[23]", numbers[-1])
    assert numbers[-1][:-1] == numbers[-2][:-1]  # one new id for one loss
    assert ("new id" in told(folder)) == (loss != "restored")


def test_a_renamed_folder_keeps_its_plain_numbers(folder, tmp_path):
    assert issue(folder).number == "B1-000001"
    Past(folder, tmp_path)
    renamed = folder.rename(tmp_path / "renamed")
    assert (issue(renamed).number, told(renamed)) == ("B1-000002", "")


def test_a_number_that_a_failed_commit_did_not_use_is_the_next(folder):
    def fail(_):
        raise BenchError("The disk is full.", "磁盘已满。")

    with Archive.open(folder) as archive:
        test_id = run_test(archive)

        def render_and_fill_the_disk(*job):
            event.listen(Session, "before_commit", fail, once=True)
            return render(*job)

        with pytest.raises(BenchError, match="full"):
            approve(archive, test_id, "qa", render_and_fill_the_disk)
        assert approve(archive, test_id, "qa", render).number == "B1-000001"


def test_a_disk_image_is_told_by_its_hardware(folder, monkeypatch):
    numbers = []
    monkeypatch.setattr(branching, "hardware", lambda: ["a"])
    branching.renew_identity(folder)
    for cards in (["a"], ["a", "b"], [], ["a"], ["c"]):
        monkeypatch.setattr(branching, "hardware", lambda cards=cards: cards)
        numbers.append(issue(folder).number)
    assert [number.count("-") for number in numbers] == [1, 1, 1, 1, 2]


def test_a_rollback_is_told_until_qa_has_read_it(folder, tmp_path):
    past = Past(folder, tmp_path)
    issue(folder)
    past.database_put_back()
    assert [problem.code for problem in folder_problems(folder)] == ["behind"]
    assert told(folder).count("behind its hashes") == told(folder).count("behind its hashes") == 1
    with Archive.open(folder) as archive:
        mark_notices_read(archive, "qa")
        assert problems(archive) == {"entries-lost"}
    assert told(folder) == ""


def test_a_rollback_that_release_1_0_0_went_on_from_is_noticed(folder):
    issue(folder)
    lines = (folder / WITNESS).read_text(encoding="utf-8").split("\n")
    lines.insert(2, f"2 {'f' * 64}")
    (folder / WITNESS).write_text("\n".join(lines), encoding="utf-8")
    shutil.rmtree(folder / branching.IDENTITY)
    assert "behind its hashes" in told(folder)


@pytest.mark.parametrize("loss", ["restored", "database_put_back", "folder_replaced"])
def test_a_lost_certificate_still_verifies(folder, tmp_path, loss):
    past = Past(folder, tmp_path)  # from before the first certificate, and so perhaps from before the key
    with Archive.open(folder) as archive:
        lost = approve(archive, run_test(archive, tested_at=datetime.now(UTC)), "qa", signing_render)
        pdf = certificate_pdf(archive, lost)
    getattr(past, loss)()
    issue(folder, "P2", signing_render)
    found = verify_bytes(pdf, "a.pdf", folder)
    assert (found.status, found.later_failure) == ("genuine", None)
    assert {"not-in-archive", "archive-restored"} <= {finding.code for finding in found.findings}
    with Archive.open(folder) as archive, clock_off(hours=-1):
        failed = run_test(archive, verdict="fail")
    assert verify_bytes(pdf, "a.pdf", folder).later_failure == failed


def test_a_number_that_release_1_0_0_gave_twice_makes_neither_pdf_altered(folder, tmp_path):
    past = Past(folder, tmp_path)
    first = issue(folder, renderer=signing_render)
    with Archive.open(folder) as archive:
        pdf = certificate_pdf(archive, first)
    shutil.rmtree(past.copy / branching.IDENTITY)  # which that release did not keep
    assert issue(past.copy, "P2", signing_render).number == first.number
    with Archive.open(past.copy) as archive:
        restore(back_up(archive, tmp_path / "later.zip", "qa"), tmp_path / "new", "qa")
    assert verify_bytes(pdf, "a.pdf", tmp_path / "new").status == "unconfirmed"


def test_a_copy_pushes_beside_its_original(folder, central, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    for _ in range(2):
        for station in (folder, copy):
            issue(station)
            with Archive.open(station) as archive:
                assert push(archive, central).shared_numbers == ()
    assert problems(central) == set()
    assert issue(folder).number == "B1-000003"


@pytest.mark.parametrize("cure", ["restore", "push again"])
@pytest.mark.parametrize("original_is_ahead", [True, False])
def test_twins_that_only_the_central_archive_can_tell_apart_both_go_on(
    folder, central, tmp_path, cure, original_is_ahead
):
    def pushed(station):
        with Archive.open(station) as archive:
            return push(archive, central)

    twin = shutil.copytree(folder, tmp_path / "twin")
    shutil.rmtree(twin / branching.IDENTITY)  # as release 1.0.0 left it
    numbers = [issue(station).number for station in [folder] * (1 + 2 * original_is_ahead) + [twin] * 2]
    pushed(folder)
    with pytest.raises(BenchError, match="copied, rolled back or altered"):
        pushed(twin)
    if cure == "restore":
        with Archive.open(twin) as archive:
            restore(back_up(archive, tmp_path / "b.zip", "qa"), tmp_path / "new", "qa")
        twin = tmp_path / "new"
    assert pushed(twin).tests == 2
    pushed(folder)
    later = [issue(station).number for station in (folder, twin)]
    assert [pushed(station).tests for station in (folder, twin)] == [1, 1]
    assert len({*later} - {*numbers}) == 2
    assert problems(central) == set()


def test_a_new_folder_with_a_lost_stations_prefix_asks_the_central_archive(
    folder, central, postgres_url, tmp_path
):
    issue(folder)
    with Archive.open(folder) as archive:
        push(archive, central)
    (tmp_path / "new").mkdir()
    name_maker(tmp_path / "new", 'number_prefix = "B1"', f'central = "{postgres_url}"')
    assert re.fullmatch("B1-[0-9A-F]{6}-000001", issue(tmp_path / "new", "P2").number)


@pytest.mark.parametrize("seed", range(4))
def test_whatever_happens_in_whatever_order(folder, tmp_path, seed):
    """Failures count for as long as the hashes beside the database are kept."""
    chance, numbers, pasts = random.Random(seed), [], [Past(folder, tmp_path)]
    tests, refuted = {}, set()
    for step in range(30):
        action = chance.choice(["test", "test", "test", "approve", "approve", "copy", "lose"])
        if action == "copy":
            pasts.append(Past(folder, tmp_path / str(step)))
        elif action == "lose":
            loss = chance.choice(LOSSES + ["database_put_back"] * 8)
            getattr(chance.choice(pasts), loss)()
            if loss not in ("database_put_back", "database_deleted"):
                tests, refuted = {}, set()
        with Archive.open(folder) as archive:
            if action == "test":
                serial, verdict = chance.choice(["P1", "P2", "P3"]), chance.choice(["pass", "pass", "fail"])
                with clock_off(hours=-chance.choice([0, 0, 30])):
                    test_id = run_test(archive, serial, verdict)
                refuted |= {one for one, pump in tests.items() if (pump, verdict) == (serial, "fail")}
                tests[test_id] = serial
            for draft in drafts(archive) if action == "approve" else ():
                with suppress(InputError):
                    issued = approve(archive, draft.id, "qa", render)
                    assert issued.kind == "report" or draft.id not in refuted
                    numbers.append(issued.number)
    assert numbers and len(set(numbers)) == len(numbers)
