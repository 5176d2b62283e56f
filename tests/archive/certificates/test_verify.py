import copy
import json
import shutil
import socket
import subprocess
import sys
from datetime import UTC, datetime
from io import BytesIO

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, pkcs12
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader, PdfWriter

from bench.archive.archive import Archive
from bench.archive.certificates.issuing import approve, correct
from bench.archive.certificates.lookup import certificate_pdf
from bench.archive.certificates.signing import signing_key, trust, trusted_keys
from bench.archive.certificates.verify import verify, verify_bytes
from bench.archive.records import store_test
from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.printing import Renderer
from reports.certificate.document import _attachments
from reports.pdf.layout import Layout
from reports.pdf.signature import signed
from tests.archive.helpers import name_maker
from tests.archive.make_old_archive import OLD
from tests.records import full_routine
from tests.reports.papers import ISSUE, details, document_of

DOCUMENT = document_of(full_routine())


def unsigned(document=DOCUMENT, **changes):
    """A certificate's attachments on a page that is quick to lay out."""
    return Layout("<p>PASS</p>", "en", None).pdf(_attachments(document, details(**changes)))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def key(home):
    return signing_key(home, "示例泵业")


@pytest.fixture(scope="module")
def genuine(key):
    return signed(unsigned(), key)


@pytest.fixture(scope="module")
def check(home, tmp_path_factory):
    path = tmp_path_factory.mktemp("inbox") / "a.pdf"

    def run(pdf, data=home):
        path.write_bytes(pdf)
        found = verify(path, data)
        return found.status, {finding.code for finding in found.findings}

    return run


def test_a_genuine_certificate_verifies_offline(check, key, monkeypatch):
    def refuse(*_, **__):
        pytest.fail("the network was used")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    assert check(signed(unsigned(), key)) == ("genuine", {"intact", "known-key", "recomputed", "no-archive"})


def test_a_certificate_of_the_first_release_is_still_intact(check, tmp_path):
    kept = OLD.with_name("issued")
    trust(tmp_path, kept / "1.0.crt")
    assert {"intact", "known-key"} <= check((kept / "1.0.pdf").read_bytes(), tmp_path)[1]


def test_signing_leaves_it_pdf_1_7_as_pdf_a_3_requires(genuine):
    catalogue = PdfReader(BytesIO(genuine)).root_object
    assert genuine.startswith(b"%PDF-1.7") and catalogue.get("/Version", "/1.7") == "/1.7"
    assert list(catalogue["/Extensions"]) == ["/ESIC"]


def test_each_attachment_is_listed_once(genuine):
    listed = PdfReader(BytesIO(genuine)).root_object["/AF"]
    assert [one.get_object()["/UF"] for one in listed] == ["record.json", "result.json", "issue.json"]


def test_a_time_zone_without_a_name_does_not_stop_signing(check, key, monkeypatch):
    monkeypatch.setenv("TZ", "CST-8")
    with Renderer() as renderer:
        assert check(renderer.render(DOCUMENT, ISSUE, "en", key))[0] == "genuine"


def test_another_program_finds_the_signature_valid(genuine, tmp_path):
    (tmp_path / "a.pdf").write_bytes(genuine)
    command = ["pdfsig", "-nocert", str(tmp_path / "a.pdf")]
    report = subprocess.run(command, capture_output=True, check=False).stdout.decode()
    assert "Signature is Valid" in report and "Total document signed" in report


@given(share=st.floats(0, 1, exclude_max=True), bit=st.integers(0, 7))
def test_any_flipped_bit_is_found(check, genuine, share, bit):
    changed = bytearray(genuine)
    changed[int(share * len(genuine))] ^= 1 << bit
    assert check(bytes(changed))[0] == "altered"


def test_a_change_inside_the_signatures_container_is_found(check, genuine):
    start = genuine.index(b"/Contents <") + len(b"/Contents <")
    end = genuine.index(b">", start)
    for at in [*range(start + 1, start + 2400, 46), end - 1]:
        digit = b"1" if genuine[at : at + 1] == b"0" else b"0"
        assert check(genuine[:at] + digit + genuine[at + 1 :])[0] == "altered", at - start


def saved_again(pdf, incremental):
    writer, file = (
        PdfWriter(BytesIO(pdf), incremental=True) if incremental else PdfWriter(clone_from=BytesIO(pdf)),
        BytesIO(),
    )
    writer.add_metadata({"/Subject": "changed"})
    writer.write(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "change",
    [
        lambda pdf: pdf + b"\n",
        lambda pdf: pdf + b"% more\n",
        lambda pdf: b"\n" + pdf,
        lambda pdf: pdf[:-1],
        lambda pdf: pdf[: len(pdf) * 2 // 3],
        lambda pdf: pdf[: pdf.index(b"%%EOF") + 6],
        lambda pdf: saved_again(pdf, incremental=True),
        lambda pdf: saved_again(pdf, incremental=False),
    ],
    ids=[
        "newline",
        "appended",
        "prepended",
        "last byte",
        "cut short",
        "signature cut off",
        "update",
        "rewritten",
    ],
)
def test_any_change_after_signing_is_altered(check, genuine, change):
    assert check(change(genuine))[0] == "altered"


def test_a_key_that_copies_the_name_is_unknown_until_it_is_trusted(check, key, home, tmp_path):
    ours = shutil.copytree(home, tmp_path / "ours")
    pdf = signed(unsigned(), signing_key(tmp_path / "theirs", "示例泵业"))
    assert check(pdf, ours) == ("unconfirmed", {"intact", "unknown-key", "recomputed", "no-archive"})
    trust(ours, *trusted_keys(tmp_path / "theirs"))
    assert check(pdf, ours)[0] == "genuine"


def test_verifying_creates_no_data_folder(check, genuine, tmp_path):
    assert check(genuine, tmp_path / "absent")[0] == "unconfirmed"
    assert not (tmp_path / "absent").exists()


def test_an_earlier_key_stays_known_beside_the_factorys(check, genuine, home, tmp_path, monkeypatch):
    data = shutil.copytree(home, tmp_path / "data")
    private = rsa.generate_private_key(65537, 2048)
    name = x509.Name.from_rfc4514_string("CN=Factory")
    expired = x509.CertificateBuilder(
        name, name, private.public_key(), 1, *(datetime(year, 1, 1, tzinfo=UTC) for year in (2001, 2002))
    )
    public = expired.sign(private, hashes.SHA256())
    bundle = pkcs12.serialize_key_and_certificates(
        b"", private, public, None, BestAvailableEncryption(b"secret")
    )
    (data / "keys" / "factory.p12").write_bytes(bundle)
    with pytest.raises(InputError, match="PUMPBENCH_KEY_PASSWORD"):
        signing_key(data, None)
    monkeypatch.setenv("PUMPBENCH_KEY_PASSWORD", "secret")
    pdf = signed(unsigned(), signing_key(data, None))
    monkeypatch.delenv("PUMPBENCH_KEY_PASSWORD")
    (data / "keys" / "bench.pem").unlink()
    assert [check(pdf, data)[0], check(genuine, data)[0], check(pdf)[0]] == [
        "genuine",
        "genuine",
        "unconfirmed",
    ]


def edited(*edits):
    document = copy.deepcopy(DOCUMENT)
    for *way, last, change in edits:
        part = document
        for step in way:
            part = part[step]
        part[last] = change(part.get(last))
    return document


RAISED_HEAD = ("points", 0, "head_m", lambda head_m: head_m * 1.001)
NEWER = ("calculation_version", lambda version: version + 1)


@pytest.mark.parametrize(
    ("document", "status", "code"),
    [
        (edited(RAISED_HEAD), "altered", "numbers-differ"),
        (edited(("verdict", lambda _: "fail")), "altered", "numbers-differ"),
        (edited(("record", "load", "points", 0, "flow_m3h", lambda _: 55.0)), "altered", "numbers-differ"),
        (edited(("record", "pump", lambda _: None)), "altered", "numbers-differ"),
        (edited(("points", 0, "head_m", lambda head_m: head_m * (1 + 1e-9))), "genuine", "recomputed"),
        (edited(("reasons", 0, "en", lambda _: "Other words.")), "genuine", "recomputed"),
        (edited(NEWER), "genuine", "recomputed"),
        (edited(NEWER, RAISED_HEAD), "unconfirmed", "other-version"),
        (edited(("record", "added_later", lambda _: 1)), "unconfirmed", "other-version"),
    ],
    ids=[
        "result",
        "verdict",
        "reading",
        "no pump",
        "last digits",
        "wording",
        "newer",
        "newer differs",
        "new key",
    ],
)
def test_the_numbers_of_a_rightly_signed_file_are_recomputed(check, key, document, status, code):
    found, codes = check(signed(unsigned(document), key))
    assert found == status and code in codes


def test_a_draft_says_what_it_is(check, key):
    assert "draft" in check(signed(unsigned(number=None, approved=False), key))[1]


def test_an_unsigned_analysis_proves_nothing(check):
    assert check(unsigned(number=None, approved=False)) == ("unconfirmed", {"unsigned"})


@pytest.mark.parametrize("content", [b"", b"(pumpbench) $ ls", b"%PDF-1.7\n%%EOF\n"])
def test_a_file_that_is_no_certificate_is_bad_input(check, content):
    with pytest.raises(InputError, match=r"a\.pdf: not a pumpbench certificate"):
        check(content)


def test_the_archive_knows_its_own_copy(check, tmp_path):
    def render(document, issue, _, key):
        return signed(unsigned(document, number=issue.number), key)

    name_maker(tmp_path)
    with Archive.open(tmp_path) as archive:
        first = approve(archive, store_test(archive, evaluate(full_routine()), "qa"), "qa", render)
        old = certificate_pdf(archive, first)
        assert "in-archive" in check(old, tmp_path)[1]
        new = certificate_pdf(
            archive, correct(archive, first.number, "qa", "typo", render, {"serial": "T-2"})
        )
        uploaded = verify_bytes(old, "upload.pdf", None, archive)
        assert (uploaded.status, uploaded.superseded_by) == ("unconfirmed", first.number[:-1] + "2")
    assert check(old, tmp_path) == ("genuine", {"intact", "known-key", "recomputed", "superseded"})
    assert check(new, tmp_path) == ("genuine", {"intact", "known-key", "recomputed", "in-archive"})
    key = signing_key(tmp_path, None)
    status, codes = check(
        signed(unsigned(document_of(full_routine(head=1.03)), number=first.number), key), tmp_path
    )
    assert status == "altered" and "archive-differs" in codes
    assert "not-in-archive" in check(signed(unsigned(number="OTHER-1"), key), tmp_path)[1]


def test_the_commands_exit_as_the_interface_says(pumpbench, genuine, home, tmp_path):
    (tmp_path / "a.pdf").write_bytes(genuine)
    (tmp_path / "b.pdf").write_bytes(genuine + b" ")
    unknown = pumpbench("verify", "a.pdf")
    assert (unknown.returncode, unknown.stderr) == (3, "") and "UNKNOWN key" in unknown.stdout
    public = pumpbench("trust", "--data", home).stdout.split()[-1]
    assert "示例泵业" in pumpbench("trust", public).stdout
    known = pumpbench("verify", "a.pdf", "--json")
    answer = json.loads(known.stdout)
    assert (known.returncode, answer["signer"]["name"], answer["number"]) == (0, "示例泵业", "B1-000417")
    altered = pumpbench("verify", "b.pdf", "--lang", "zh")
    assert altered.returncode == 1 and "已被改动" in altered.stdout


@pytest.mark.parametrize("draft", [True, False], ids=["draft", "altered"])
def test_a_file_that_needs_no_archive_does_not_wait_for_sqlalchemy(draft, home, key, genuine, tmp_path):
    path = tmp_path / "a.pdf"
    path.write_bytes(signed(unsigned(number=None, approved=False), key) if draft else genuine + b"%more\n")
    script = (
        "import sys, pathlib; from bench.archive.certificates.verify import verify; "
        "print(verify(*map(pathlib.Path, sys.argv[1:])).status, 'sqlalchemy' in sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", script, path, home], text=True, timeout=120)
    assert said.split() == ["genuine" if draft else "altered", "False"]
