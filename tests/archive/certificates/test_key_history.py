import shutil
from zipfile import ZipFile

import pytest

from bench.archive.archive import Archive
from bench.archive.audit.trail import trail
from bench.archive.certificates.issuing import approve, draft_pdf
from bench.archive.certificates.lookup import certificate_pdf, get_certificate
from bench.archive.certificates.signing import signing_key
from bench.archive.certificates.verify import verify_bytes
from bench.archive.readiness import confirm_clock, folder_problems, start_notices
from bench.errors import InputError
from tests.archive.helpers import render, run_test
from tests.archive.make_old_archive import OLD


def codes(notes):
    return [note.code for note in notes]


def logged(archive, action):
    return [entry.details for entry in trail(archive, limit=99).entries if entry.action == action]


@pytest.mark.parametrize("harm", ["lost", "folder lost", "replaced", "factory key added", "factory key lost"])
def test_another_key_is_audited_once(archive, tmp_path, harm):
    keys, foreign = archive.folder / "keys", signing_key(tmp_path / "elsewhere", "Other")
    if harm == "factory key lost":
        signing_key(archive.folder, "Ours")
        shutil.copyfile(foreign, keys / "factory.pem")
    approve(archive, run_test(archive), "qa", render)
    assert start_notices(archive) == []
    {
        "lost": (keys / "bench.pem").unlink,
        "folder lost": lambda: shutil.rmtree(keys),
        "replaced": lambda: shutil.copyfile(foreign, keys / "bench.pem"),
        "factory key added": lambda: shutil.copyfile(foreign, keys / "factory.pem"),
        "factory key lost": (keys / "factory.pem").unlink,
    }[harm]()
    assert codes(folder_problems(archive.folder)) == codes(start_notices(archive)) == ["key"]
    test_id = run_test(archive, "P2")
    draft_pdf(archive, test_id, render)
    approve(archive, test_id, "qa", render)
    (replaced,) = logged(archive, "key.replaced")
    assert [replaced["key"], replaced["former_key"]] == [
        one["key"] for one in logged(archive, "certificate.issued")
    ]
    (notice,) = start_notices(archive)
    assert notice.code == "unread" and "signing key" in notice.en


@pytest.mark.parametrize("content", [b"", b"-----BEGIN PRIVATE KEY-----\n\0\0", None])
def test_an_unusable_key_is_never_replaced(archive, content):
    approve(archive, run_test(archive), "qa", render)
    key, test_id = archive.folder / "keys" / "bench.pem", run_test(archive, "P2")
    good = key.rename(key.with_name("kept"))
    key.mkdir() if content is None else key.write_bytes(content)
    for _ in range(2):
        with pytest.raises(InputError, match=r"signing key cannot be used: .*bench\.pem"):
            approve(archive, test_id, "qa", render)
    assert codes(start_notices(archive)) == ["key"]
    assert len(logged(archive, "key.trouble")) == 1
    key.rmdir() if content is None else key.unlink()
    good.rename(key)
    approve(archive, test_id, "qa", render)
    assert start_notices(archive) == logged(archive, "key.replaced") == []


def test_a_lost_key_of_release_1_0_0_stays_known(tmp_path, pumpbench):
    with ZipFile(OLD / "1.0.0.zip") as zipped:  # it holds no private key
        zipped.extractall(tmp_path / "data")
    shutil.rmtree(tmp_path / "data" / "keys")
    with Archive.open(tmp_path / "data") as archive:
        confirm_clock(archive, "qa")
        assert codes(start_notices(archive)) == ["key", "maker"]
        pdf = certificate_pdf(archive, get_certificate(archive, "OLD-000002"))
    done = pumpbench("correct", "OLD-000002", "--by", "qa", "--reason", "new logo")
    assert done.returncode == 0 and "signing key was lost" in done.stderr
    assert verify_bytes(pdf, "a.pdf", tmp_path / "data").status == "genuine"
