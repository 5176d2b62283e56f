from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select, text

from bench.archive.archive import Archive
from bench.archive.audit.inspection import inspect_archive
from bench.archive.backup.making import back_up, restore
from bench.archive.certificates.issuing import approve, correct, reprint
from bench.archive.certificates.lookup import certificates_of, find_test, get_certificate, register
from bench.archive.push import Pusher, push
from bench.archive.readings import load_readings
from bench.archive.records import finish_test, load_document, point_attempts, start_test
from bench.archive.schema import Base
from bench.errors import BenchError, InputError
from bench.grading.evaluate import evaluate
from tests.archive.helpers import before_points, name_maker, readings, record, render, run_test
from tests.postgres import PASSWORD, CuttingProxy
from tests.waiting import until

PUSHED = ("tests", "documents", "points", "instrument_uses", "readings", "certificates", "certificate_files")


def rows(archive):
    with archive.read() as session:
        return {name: set(session.execute(select(Base.metadata.tables[name]))) for name in PUSHED}


def problems(archive):
    return {problem.code for problem in inspect_archive(archive).problems}


def push_to(station, url):
    with Archive.open_central(url) as central:
        return push(station, central)


def test_everything_is_sent_once(archive, central):
    test_id = run_test(archive, "泵1")
    running = start_test(archive, before_points(record("P2")))
    assert push(archive, central).tests == 1
    assert [(test.id, issued) for test, issued in register(central, None, 9)] == [(test_id, None)]

    first = approve(archive, test_id, "qa", render)
    assert push(archive, central).certificates == 1
    second = correct(archive, first.number, "qa", "misread", render, {"serial": "泵7"})
    finish_test(archive, running, evaluate(record("P2")))
    pushed = push(archive, central)
    assert (pushed.tests, pushed.certificates, pushed.shared_numbers) == (1, 1, ())
    assert push(archive, central).entries == 0

    assert rows(central) == rows(archive)
    assert get_certificate(central, first.number).superseded_by == second.number
    assert find_test(central, "泵7").id == test_id
    assert load_document(central, test_id) == load_document(archive, test_id)
    assert point_attempts(central, test_id) == point_attempts(archive, test_id)
    assert list(load_readings(central, test_id)) == readings(50)
    assert reprint(central, second, "qa") == reprint(archive, second, "qa")
    assert problems(central) == set()
    with pytest.raises(InputError, match="at the station"):
        approve(central, running, "qa", render)


def test_a_push_may_be_cut_anywhere(archive, central, postgres_url):
    for n in range(18):
        approve(archive, run_test(archive, f"P{n}"), "qa", render)
    arrived = []
    with CuttingProxy(postgres_url) as line:
        for cut in [
            *({"cut_after_bytes": n} for n in (50, 3000, 30_000, 120_000)),
            {"cut_after_commit": True},
        ]:
            line.mend(**cut)
            with pytest.raises(BenchError, match="Cannot use the archive at 127") as failed:
                push_to(archive, line.url)
            assert PASSWORD not in str(failed.value)
            assert problems(central) == set()
            arrived.append(len(rows(central)["tests"]))
        line.mend()
        assert arrived[0] == 0 < arrived[-1] < 18
        assert push_to(archive, line.url).tests == 18 - arrived[-1]
    assert rows(central) == rows(archive)
    assert problems(central) == set()


def test_stations_are_told_of_shared_numbers(tmp_path, central):
    def station(name):
        with Archive.open(tmp_path / name) as own:
            name_maker(own.folder, 'number_prefix = "B"')
            approve(own, run_test(own, name), "qa", render)
            return push(own, central)

    assert station("A").shared_numbers == ()
    with ThreadPoolExecutor(3) as pool:
        assert [pushed.shared_numbers for pushed in pool.map(station, "BCD")] == [("B-000001",)] * 3
    assert len(rows(central)["certificates"]) == 4
    assert problems(central) == set()
    with pytest.raises(InputError, match="Several stations"):
        get_certificate(central, "B-000001")


def test_a_station_restored_from_an_older_backup_goes_on_pushing(archive, central, tmp_path):
    test_id = run_test(archive)
    backup = back_up(archive, tmp_path / "b.zip", "qa")
    approve(archive, test_id, "qa", render)
    push(archive, central)
    restore(backup, tmp_path / "new", "qa")
    with Archive.open(tmp_path / "new") as restored:
        approve(restored, test_id, "qa", render)
        run_test(restored, "P2")
        pushed = push(restored, central)
    assert (pushed.tests, pushed.certificates, len(certificates_of(central, test_id))) == (1, 1, 2)
    assert problems(central) == set()


def test_tampering_shows_in_the_central_archive_too(archive, central):
    run_test(archive, verdict="fail")
    push(archive, central)
    with central.write() as session:
        session.execute(text("SET LOCAL session_replication_role = replica"))  # triggers off
        session.execute(text("UPDATE tests SET verdict = 'pass'"))
        session.execute(text("DELETE FROM audit WHERE action = 'test.started'"))
    assert problems(central) == {"record-changed", "chain-broken"}


def test_the_background_push_outlasts_a_dead_network(archive, central, postgres_url):
    with CuttingProxy(postgres_url) as line, Pusher(archive, interval_s=0.02) as pusher:
        line.mend(cut_after_bytes=0)
        (archive.folder / "factory.toml").write_text(f'central = "{line.url}"', encoding="utf-8")
        run_test(archive)
        problem = until(lambda: pusher.status.problem)
        assert PASSWORD not in problem.say("both")
        assert pusher.status.pushed_at is None
        line.mend()
        until(lambda: pusher.status.pushed_at and not pusher.status.problem)
    assert rows(central) == rows(archive)


def test_an_empty_database_is_not_audited_as_intact(postgres_url):
    with pytest.raises(InputError, match="Nothing has been pushed"):
        Archive.open_central(postgres_url, create=False)


def test_a_wrong_password_is_named_but_not_shown(postgres_url):
    with pytest.raises(BenchError, match="password authentication failed") as failed:
        Archive.open_central(postgres_url.replace(PASSWORD, "mistyped"))
    assert "mistyped" not in failed.value.text.say("both")
