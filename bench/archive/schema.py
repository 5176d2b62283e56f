"""The tables, the same in a station's SQLite and in the central PostgreSQL.

Whatever travels between archives has a UUID for its key. Documents are JSON text, kept character for
character, in tables apart from the narrow rows that search and statistics read.
"""

from datetime import UTC, date, datetime
from typing import Any, ClassVar
from uuid import uuid4

from sqlalchemy import CheckConstraint, Dialect, ForeignKey, Index, MetaData, text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column
from sqlalchemy.types import DateTime, Double, Text, TypeDecorator

# The newest migration. Knowing it here spares every start the import of Alembic.
REVISION = "0001"
# Keys of the record that a correction may mend, and the columns of `tests` by which search finds them.
MENDABLE = {key: key for key in ("serial", "motor_serial", "customer")} | {"order": "order_number"}


def new_id() -> str:
    """Makes a key that no other archive has."""
    return str(uuid4())


def now() -> datetime:
    """Gives the wall clock's time, in UTC."""
    return datetime.now(UTC)


class UtcTime(TypeDecorator[datetime]):
    """A time that is stored as UTC without an offset, which SQLite would drop."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    """What every table shares: the types of its columns, and the names of its keys and indexes."""

    type_annotation_map: ClassVar[dict[Any, Any]] = {str: Text, float: Double, datetime: UtcTime}
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
        }
    )


class Origin(Base):
    """A data folder or central archive that writes an audit trail. A restored folder is a new one."""

    __tablename__ = "origins"
    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    created_at: Mapped[datetime] = mapped_column(default=now)
    is_local: Mapped[bool]
    audit_sequence: Mapped[int]  # this and the hash: its last entry
    audit_hash: Mapped[str]


class AuditEntry(Base):
    """One action in the audit trail."""

    __tablename__ = "audit"
    hash: Mapped[str] = mapped_column(primary_key=True)
    origin_id: Mapped[str] = mapped_column(ForeignKey("origins.id"))
    sequence: Mapped[int] = mapped_column(index=True)  # goes on counting across a restore
    at: Mapped[datetime] = mapped_column(index=True)
    actor: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str] = mapped_column(index=True)
    details: Mapped[str]
    previous_hash: Mapped[str]


class PumpTest(Base):
    """A test's narrow row, which search and statistics read. A correction mends only `MENDABLE`."""

    __tablename__ = "tests"
    __table_args__ = (
        CheckConstraint("state IN ('running', 'interrupted', 'finished')", name="state"),
        CheckConstraint("(state = 'finished') = (verdict IS NOT NULL)", name="verdict"),
        # A search for part of a word walks this, newest first, without visiting the rows.
        Index(None, "tested_at", "serial", "model", "order_number", "customer", "operator"),
        *(
            Index(None, column, "tested_at")
            for column in ("serial", "model", "order_number", "operator", "verdict", "state", "tested_on")
        ),
    )
    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    origin_id: Mapped[str] = mapped_column(ForeignKey("origins.id"))
    state: Mapped[str]
    serial: Mapped[str]
    motor_serial: Mapped[str | None] = mapped_column(index=True)
    model: Mapped[str | None]
    customer: Mapped[str | None]
    order_number: Mapped[str | None]
    operator: Mapped[str | None]
    bench: Mapped[str | None]
    test_type: Mapped[str]
    simulated: Mapped[bool]
    imported: Mapped[bool]
    tested_at: Mapped[datetime]
    tested_on: Mapped[date]  # by the bench's own calendar
    finished_at: Mapped[datetime | None]
    retest_of: Mapped[str | None]  # the id of this serial number's first test
    first_attempt: Mapped[bool]  # no earlier test passed or failed it: a bench fault is no attempt
    verdict: Mapped[str | None]
    marginal: Mapped[bool | None]
    reason_codes: Mapped[str | None]  # why it did not pass, with spaces between
    method: Mapped[str | None]
    head_m: Mapped[float | None]  # at guarantee flow
    head_low_m: Mapped[float | None]
    head_high_m: Mapped[float | None]
    flow_m3h: Mapped[float | None]  # at guarantee head
    efficiency_pct: Mapped[float | None]  # this and power: of the whole unit if `method` is "unit"
    efficiency_limit_pct: Mapped[float | None]
    power_kw: Mapped[float | None]
    power_limit_kw: Mapped[float | None]
    gb19762_grade: Mapped[int | None]
    gb32030_grade: Mapped[int | None]


class _OfTest(Base):
    __abstract__ = True
    test_id: Mapped[str] = mapped_column(ForeignKey("tests.id"), primary_key=True, sort_order=-1)


class Document(_OfTest):
    """A finished test's result, as JSON."""

    __tablename__ = "documents"
    result: Mapped[str]  # the record is inside it


class Progress(_OfTest):
    """What an unfinished test needs to go on."""

    __tablename__ = "progress"
    record: Mapped[str]
    progress: Mapped[str]
    reason: Mapped[str | None]  # why it was interrupted


class PointAttempt(_OfTest):
    """A point as it was taken. Taking it again adds a row."""

    __tablename__ = "points"
    kind: Mapped[str] = mapped_column(primary_key=True)  # the step's name
    position: Mapped[int] = mapped_column(primary_key=True)
    attempt: Mapped[int] = mapped_column(primary_key=True)
    taken_at: Mapped[datetime] = mapped_column(default=now)
    point: Mapped[str]


class InstrumentUse(_OfTest):
    """An instrument that a test was made with, by which a recall finds the test."""

    __tablename__ = "instrument_uses"
    __table_args__ = (Index(None, "name", "tested_on"), Index(None, "serial", "tested_on"))
    position: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    model: Mapped[str | None]
    serial: Mapped[str | None]
    tested_on: Mapped[date]


class ReadingBatch(_OfTest):
    """Some of a test's raw readings, packed as `readings` describes."""

    __tablename__ = "readings"
    sequence: Mapped[int] = mapped_column(primary_key=True)
    count: Mapped[int]
    data: Mapped[bytes]


class IdleBatch(Base):
    """Readings between tests, as release 1.0.0 stored them. Nothing writes or reads them now."""

    __tablename__ = "idle_readings"
    id: Mapped[int] = mapped_column(primary_key=True)
    bench: Mapped[str]
    data: Mapped[bytes]


class SavedNoLoad(Base):
    """A bare motor's no-load test, kept for the test of its pump."""

    __tablename__ = "no_load_tests"
    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    motor_serial: Mapped[str] = mapped_column(index=True)
    version: Mapped[int]  # the highest is the one in use, whatever the clock said
    model: Mapped[str | None]
    simulated: Mapped[bool]
    saved_at: Mapped[datetime] = mapped_column(default=now)
    saved_by: Mapped[str]
    no_load: Mapped[str]


class ValveMemory(Base):
    """The valve openings that last gave a model its flows on a bench."""

    __tablename__ = "valve_memory"
    bench: Mapped[str] = mapped_column(primary_key=True)
    model: Mapped[str] = mapped_column(primary_key=True)
    simulated: Mapped[bool] = mapped_column(primary_key=True)
    positions: Mapped[str]


class IssuedCertificate(Base):
    """A certificate or report. A test with none is a draft; one that another replaces is superseded."""

    __tablename__ = "certificates"
    # Unique at a station only: the central archive must take whatever its stations have issued.
    __table_args__ = (
        Index("uq_certificates_sequence", "series", "sequence", unique=True, postgresql_where=text("false")),
        Index("uq_certificates_revision", "test_id", "revision", unique=True, postgresql_where=text("false")),
    )
    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    origin_id: Mapped[str] = mapped_column(ForeignKey("origins.id"))
    test_id: Mapped[str] = mapped_column(ForeignKey("tests.id"), index=True)
    revision: Mapped[int]
    series: Mapped[str]
    sequence: Mapped[int]
    number: Mapped[str] = mapped_column(index=True)
    kind: Mapped[str]  # "certificate" of conformity, or "report"
    language: Mapped[str]
    issued_at: Mapped[datetime] = mapped_column(index=True)
    approved_by: Mapped[str | None]  # None: automatically
    replaces_id: Mapped[str | None] = mapped_column(ForeignKey("certificates.id"), index=True)
    reason: Mapped[str | None]
    amendments: Mapped[str]  # keys of the record that it prints otherwise, earlier corrections included
    sha256: Mapped[str]


class CertificateFile(Base):
    """The very bytes that were issued."""

    __tablename__ = "certificate_files"
    certificate_id: Mapped[str] = mapped_column(ForeignKey("certificates.id"), primary_key=True)
    pdf: Mapped[bytes]


class User(Base):
    """A person, or a program's identity."""

    __tablename__ = "users"
    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    name: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]  # "operator", "qa" or "admin"
    password_hash: Mapped[str]
    disabled: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(default=now)


class LoginSession(Base):
    """A browser's login."""

    __tablename__ = "sessions"
    token_hash: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[str] = mapped_column(ForeignKey("users.id"), index=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    expires_at: Mapped[datetime]


class ApiToken(Base):
    """A program's secret, with which it acts as a user."""

    __tablename__ = "api_tokens"
    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    token_hash: Mapped[str] = mapped_column(unique=True)
    user_id: Mapped[str] = mapped_column(ForeignKey("users.id"), index=True)
    name: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    revoked_at: Mapped[datetime | None]
