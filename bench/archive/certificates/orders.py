"""The certificates of one order, in one ZIP file with a list of its pumps."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Literal

from sqlalchemy import func, select

from bench.archive.archive import Archive
from bench.archive.certificates.chronology import in_chunks
from bench.archive.certificates.lookup import certificate_pdf, certificates_of
from bench.archive.schema import CertificateFile, IssuedCertificate, PumpTest
from bench.archive.search.exports import file_name
from bench.archive.search.listing import HEADINGS, TestSummary, summaries_in_order, summaries_where
from bench.errors import InputError
from bench.files.export import Cell, Column, Export, csv_chunks
from bench.i18n import Language, Message, tr
from bench.model.fields import Frozen, Label
from bench.parsing.validation import validate

MOST_TESTS = 10_000
Standing = Literal["ready", "draft", "failed", "unjudged", "other-order"]
STANDINGS: dict[Standing, Message] = {
    "ready": tr("Included"),
    "draft": tr("Left out: waits for approval"),
    "failed": tr("Left out: its latest test failed"),
    "unjudged": tr("Left out: no test was completed"),
    "other-order": tr("Left out: retested under another order"),
}


class OrderedPump(Frozen):
    """A pump of an order, by its latest pass or fail: a certificate that a later test refutes never ships."""

    status: Standing
    test: TestSummary


class _Order(Frozen):
    order: Label


def pumps_of_order(archive: Archive, order: str) -> list[OrderedPump]:
    """Lists an order's pumps by serial number. Simulated tests count only in an order with no real one."""
    order = validate(_Order, {"order": order.strip()}, "").order
    with archive.read() as session:
        tests = summaries_where(session, PumpTest.order_number == order, limit=MOST_TESTS + 1)
        if not tests:
            raise InputError(tr("No test has the order {order!r}.", order=order))
        if len(tests) > MOST_TESTS:
            words = tr("The order {order!r} has more than {most:,} tests, the limit of a batch.")
            raise InputError(words.fill(order=order, most=MOST_TESTS))
        simulated = all(test.simulated for test in tests)
        pumps = _by_pump(test for test in tests if test.simulated == simulated)
        judged = _by_pump(
            test
            for serials in in_chunks({serial for serial, _ in pumps})
            for test in summaries_where(session, PumpTest.serial.in_(serials))
            if test.verdict in ("pass", "fail") and test.simulated == simulated
        )
        latest = [summaries_in_order(session, judged.get(pump, own))[-1] for pump, own in pumps.items()]
    latest.sort(key=lambda test: test.serial)
    return [OrderedPump(status=_standing(test, order), test=test) for test in latest]


def _by_pump(tests: Iterable[TestSummary]) -> dict[tuple[str, str | None], list[TestSummary]]:
    pumps = defaultdict(list)
    for test in tests:
        pumps[test.serial, test.model].append(test)
    return pumps


def _standing(test: TestSummary, order: str) -> Standing:
    if test.verdict != "pass":
        return "failed" if test.verdict == "fail" else "unjudged"
    if test.later_failure:
        return "failed"
    if test.order not in (order, None):  # a retest for which nobody typed the order still belongs to it
        return "other-order"
    return "ready" if test.certificate else "draft"


def batch_name(order: str, pumps: list[OrderedPump]) -> str:
    """Names an order's ZIP file."""
    return f"{file_name(pumps[0].test.simulated, order)}.zip"


def batch_size_bytes(archive: Archive, pumps: list[OrderedPump]) -> int:
    """Gives the size of the PDFs alone, for a progress bar."""
    numbers = [pump.test.certificate for pump in pumps if pump.status == "ready"]
    sizes = select(func.sum(func.length(CertificateFile.pdf))).join(IssuedCertificate)
    with archive.read() as session:
        return session.scalar(sizes.where(IssuedCertificate.number.in_(numbers))) or 0


class _Outlet(io.RawIOBase):
    """Takes what the ZIP writer gives, until it is drained."""

    def __init__(self) -> None:
        self.held = bytearray()

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.held += data
        return len(data)

    def drained(self) -> bytes:
        data, self.held = bytes(self.held), bytearray()
        return data


def batch_chunks(
    archive: Archive,
    order: str,
    pumps: list[OrderedPump],
    by: str,
    language: Language,
    advance: Callable[[], None] = lambda: None,
) -> Iterator[bytes]:
    """Gives the ZIP file in pieces, with one certificate in memory. `advance` is called after each."""
    ready = [pump.test for pump in pumps if pump.status == "ready"]
    if not ready:
        words = tr(
            "No pump of the order {order!r} has an approved pass. Passes waiting for approval: {drafts}."
        )
        raise InputError(words.fill(order=order, drafts=sum(pump.status == "draft" for pump in pumps)))
    archive.log_handout(by, "order.exported", order, order=order, certificates=len(ready))

    def chunks() -> Iterator[bytes]:
        outlet, names, taken = _Outlet(), dict[str, str](), set[str]()
        with zipfile.ZipFile(outlet, "w") as packed:
            for test in ready:
                certificate = certificates_of(archive, test.id)[0]
                name = file_name(test.simulated, test.serial, certificate.number)
                if name.casefold() in taken:  # two stations may have used one number
                    name += f"_{test.id}"
                taken.add(name.casefold())
                names[test.id] = f"{name}.pdf"
                packed.writestr(names[test.id], certificate_pdf(archive, certificate))
                yield outlet.drained()
                advance()
            packed.writestr("index.csv", b"".join(csv_chunks(_index(pumps, names, language))))
        yield outlet.drained()

    return chunks()


def _index(pumps: list[OrderedPump], names: dict[str, str], language: Language) -> Export:
    def row(pump: OrderedPump) -> list[Cell]:
        test, name = pump.test, names.get(pump.test.id)
        source, remark = test.source.say(language), STANDINGS[pump.status].say(language)
        return [test.serial, source, test.model, test.tested_on, name and test.certificate, name, remark]

    headings = [HEADINGS[key] for key in ("serial", "source", "model", "tested_at", "certificate")]
    columns = [Column(words.say(language)) for words in (*headings, tr("File"), tr("Remark"))]
    return Export("", columns, map(row, pumps), len(pumps))
