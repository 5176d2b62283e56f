"""No-load tests and valve openings, kept for later tests. Simulated and real ones are kept apart."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from sqlalchemy import func, select

from bench.analysis.readings import no_load_cable_ohm
from bench.archive.archive import Archive
from bench.archive.audit.log import as_json, log
from bench.archive.audit.seals import seal
from bench.archive.certificates.chronology import in_order
from bench.archive.certificates.later_failures import later_failures
from bench.archive.schema import Document, IssuedCertificate, PumpTest, SavedNoLoad, ValveMemory, new_id
from bench.model.motor import Motor
from bench.model.record import NoLoad, Record, record_for_today

# What tells one design of motor from another. Guarantees and settings do not.
_RATINGS = {"power_kw", "voltage_v", "current_a", "frequency_hz"}
_NAMEPLATE = _RATINGS | {"poles", "phases", "connection", "insulation"}


def _is_same_design(stored: Mapping[str, Any] | None, motor: Motor) -> bool:
    return stored is not None and all(stored.get(key) == getattr(motor, key) for key in _NAMEPLATE)


def save_no_load(
    archive: Archive,
    motor_serial: str,
    no_load: NoLoad,
    *,
    model: str | None,
    simulated: bool,
    by: str,
    motor: Motor | None = None,
) -> None:
    """Saves a motor's no-load test under its serial number, with its nameplate."""
    nameplate = motor.model_dump(include=_NAMEPLATE) if motor else None
    with archive.write() as session:
        last = session.scalar(select(func.max(SavedNoLoad.version)).filter_by(motor_serial=motor_serial))
        saved = SavedNoLoad(
            id=new_id(),
            motor_serial=motor_serial,
            version=(last or 0) + 1,
            model=model,
            simulated=simulated,
            saved_by=by,
            no_load=as_json(no_load.model_dump(mode="json") | {"nameplate": nameplate}),
        )
        session.add(saved)
        sealed = seal(session, "no-load.saved", saved.id)
        log(session, by, "no-load.saved", saved.id, motor_serial=motor_serial, seal=sealed)


def no_load_of_motor(archive: Archive, record: Record) -> NoLoad | None:
    """Finds the latest test of such a motor that is saved under its serial number, or the pump's.

    A pump's number may be some other motor's too, so it finds only what was saved for the same model.
    Release 1.0.0 saved no nameplate and no cable. There the model must match, and the cable is this bench's.
    """
    serial = record.motor_serial or record.serial
    query = select(SavedNoLoad.model, SavedNoLoad.no_load).order_by(SavedNoLoad.version.desc())
    with archive.read() as session:
        versions = session.execute(query.filter_by(motor_serial=serial, simulated=record.simulated)).all()
    for model, text in versions:
        saved = json.loads(text)
        nameplate = saved.pop("nameplate", None)
        if model != record.pump.model and not (record.motor_serial and nameplate):
            continue
        if record.motor and (nameplate is None or _is_same_design(nameplate, record.motor)):
            cable = {"cable_resistance_ohm": record.setup.cable_resistance_ohm}
            return NoLoad.model_validate(cable | saved | {"source": "motor", "source_serial": serial})
    return None


def no_load_of_type_test(archive: Archive, record: Record, named: str | None = None) -> NoLoad | None:
    """Borrows from the type test with the serial number `named`, or the model's latest approved one.

    It must have passed, for a pump may fail by its motor, and have separated the losses of the same design.
    """
    query = select(PumpTest).filter_by(test_type="type", simulated=record.simulated, verdict="pass")
    query = query.filter_by(serial=named) if named else query.filter_by(model=record.pump.model)
    with archive.read() as session:
        tests = session.scalars(query).all()
        refuted = later_failures(session, tests)
        for test in reversed(in_order(session, [test for test in tests if test.id not in refuted])):
            document = json.loads(session.get_one(Document, test.id).result)
            made = document["record"]
            approved = session.scalar(select(IssuedCertificate.id).filter_by(test_id=test.id).limit(1))
            # Release 1.0.0 asked no approval of a test that it had run itself.
            live_under_1_0 = document["calculation_version"] == 1 and not test.imported
            separated = (document["no_load"] or {}).get("iron_w") is not None
            own = separated and made["no_load"]["source"] != "type-test"
            same = record.motor is not None and _is_same_design(made["motor"], record.motor)
            if own and same and (named or approved or live_under_1_0):
                lender = record_for_today(made)
                source = {"source": "type-test", "source_serial": test.serial}
                cable = {"cable_resistance_ohm": no_load_cable_ohm(lender)}
                return NoLoad.model_validate(made["no_load"] | source | cable)
    return None


def remember_valve(
    archive: Archive, bench: str, model: str, positions: Iterable[tuple[float, float]], *, simulated: bool
) -> None:
    """Keeps where a model's flows were found, as pairs of flow in m³/h and opening in %."""
    with archive.write() as session:
        pairs = as_json(list(positions))
        session.merge(ValveMemory(bench=bench, model=model, simulated=simulated, positions=pairs))


def recall_valve(archive: Archive, bench: str, model: str, *, simulated: bool) -> list[tuple[float, float]]:
    """Gives the pairs that `remember_valve` kept, if any."""
    with archive.read() as session:
        memory = session.get(ValveMemory, (bench, model, simulated))
    return [(flow_m3h, valve_pct) for flow_m3h, valve_pct in json.loads(memory.positions)] if memory else []
