import io
import zipfile

import pytest

from bench.archive.audit.inspection import inspect_archive
from bench.archive.audit.trail import trail
from bench.archive.certificates.issuing import approve
from bench.archive.certificates.lookup import certificate_pdf, get_certificate
from bench.archive.certificates.orders import batch_chunks, batch_name, batch_size_bytes, pumps_of_order
from bench.errors import InputError
from tests.archive.helpers import render, run_test
from tests.archive.story import AWKWARD, on, table


def packed(archive, order):
    pumps, steps = pumps_of_order(archive, order), []
    data = b"".join(batch_chunks(archive, order, pumps, "qa", "en", lambda: steps.append(1)))
    file = zipfile.ZipFile(io.BytesIO(data))
    assert len(steps) == len(file.namelist()) - 1
    assert batch_size_bytes(archive, pumps) == sum(entry.file_size for entry in file.infolist()[:-1])
    return file


def test_a_batch_holds_the_certificates_in_force(story):
    archive, _ = story
    file = packed(archive, "PO-1")
    assert file.namelist() == ["00123_B1-000001.pdf", "QJ-2_B1-000002.pdf", "QJ-3_B1-000005.pdf", "index.csv"]
    assert file.read("QJ-3_B1-000005.pdf") == certificate_pdf(archive, get_certificate(archive, "B1-000005"))
    remarks = [row["Remark"] for row in table(file.read("index.csv"))]
    assert remarks == ["Included"] * 3 + ["Left out: waits for approval"]
    assert trail(archive, limit=1).entries[0].details == {"order": "PO-1", "certificates": 3}
    assert not inspect_archive(archive).problems


def test_a_batch_names_its_files_safely(story):
    file = packed(story[0], "PO-11")
    assert file.namelist() == ["1_1_b_泵_B1-000004.pdf", "index.csv"]
    assert table(file.read("index.csv"))[0]["Serial no."] == f"'{AWKWARD}"


def test_a_certificate_that_a_later_test_refutes_is_left_out(archive):
    for serial in "ABCD":
        approve(archive, run_test(archive, serial, order="PO", tested_at=on(2)), "qa", render)
    run_test(archive, "A", "fail", tested_at=on(3))
    run_test(archive, "B", "incomplete", order="PO", tested_at=on(3))
    run_test(archive, "C", order="another", tested_at=on(3))
    run_test(archive, "D", "fail", simulated=True, tested_at=on(3))
    run_test(archive, "E", "incomplete", order="PO")
    statuses = [pump.status for pump in pumps_of_order(archive, "PO")]
    assert statuses == ["failed", "ready", "other-order", "ready", "unjudged"]
    with pytest.raises(InputError, match="waiting for approval: 1"):
        packed(archive, "another")
    with pytest.raises(InputError, match="No test has the order"):
        packed(archive, "P")


def test_a_simulated_order_says_so_in_every_name(archive):
    approve(archive, run_test(archive, order="../PO", simulated=True), "qa", render)
    assert batch_name("../PO", pumps_of_order(archive, "../PO")) == "SIMULATED_PO.zip"
    assert packed(archive, "../PO").namelist()[0].startswith("SIMULATED_P1_SIM-")
