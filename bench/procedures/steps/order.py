"""The order of a test's steps, and what it leaves for later tests."""

from datetime import datetime

from bench.archive.archive import Archive
from bench.archive.audit.log import SYSTEM
from bench.archive.saved_no_load import recall_valve, remember_valve, save_no_load
from bench.errors import InputError
from bench.grading.evaluate import evaluate
from bench.i18n.joining import run_on
from bench.i18n.message import tr
from bench.model.record import Load, Record, RoutineCheck, Setup
from bench.model.result import Result
from bench.procedures.context import StepContext
from bench.procedures.control.starting import mounting, preset_valve
from bench.procedures.control.valve_map import ValveMap
from bench.procedures.snapshot import Job
from bench.procedures.steps.checks import make_checks, unsafe_to_energise
from bench.procedures.steps.load import take_load_points
from bench.procedures.steps.no_load import measure_no_load, saved_no_load, wants_no_load
from bench.settings.catalogue import Model, require_testable
from bench.settings.station import Station


def setup_of(station: Station) -> Setup:
    setup = station.setup
    if setup is None or setup.outlet_diameter_mm is None or setup.gauge_height_m is None:
        raise InputError(
            tr(
                "The station {station} needs outlet_diameter_mm and gauge_height_m in its [setup].",
                station=station.name,
            )
        )
    if "inlet_pressure" in station.quantities and setup.inlet_diameter_mm is None:
        raise InputError(
            tr(
                "The station {station} has an inlet gauge, so its [setup] needs inlet_diameter_mm.",
                station=station.name,
            )
        )
    return setup


def first_record(job: Job, model: Model, station: Station) -> Record:
    """Guarantees, limits, geometry and instruments are frozen here, before anything is measured."""
    require_testable(model)
    if job.bare_motor and model.motor is None:
        raise InputError(tr("The model {model} has no [motor].", model=job.model))
    cable_ohm = station.setup.cable_resistance_ohm if station.setup else 0.0
    return Record(
        serial=job.serial,
        test_type="type" if job.test_type == "type" else "routine",
        method=model.procedure.method,
        pump=model.pump,
        motor=model.motor,
        setup=Setup(cable_resistance_ohm=cable_ohm) if job.bare_motor else setup_of(station),
        load=Load(),
        checks=tuple(
            RoutineCheck(**limit.model_dump())
            for limit in model.checks
            if not job.bare_motor or limit.name == "current_unbalance"
        ),
        instruments=station.frozen_instruments(),
        calibration_override=job.calibration_override,
        simulated=station.simulated,
        tested_at=datetime.now().astimezone(),
        bench=station.name,
        operator=job.operator,
        customer=job.customer,
        order=job.order,
        motor_serial=job.motor_serial,
    )


def recalled_valve(archive: Archive, context: StepContext) -> ValveMap:
    station = context.io.station
    pairs = recall_valve(archive, station.name, context.state.job.model, simulated=station.simulated)
    return ValveMap((opening_pct, flow_m3h / context.pump.flow_m3h) for flow_m3h, opening_pct in pairs)


def run_steps(archive: Archive, context: StepContext, valve: ValveMap) -> None:
    """A resumed test passes over what it has done."""
    state, serial = context.state, context.state.job.serial
    if context.io.has("contactor"):  # whatever was left before, a test begins with it open
        context.switch_off()
    # Other pumps may have been tested meanwhile.
    first = None if context.may_start else tr("Check that {serial} is mounted.", serial=serial)
    to_measure = "no_load" not in state.done and wants_no_load(state.record, context.io, state.job)
    if to_measure and not state.of("no_load"):
        saved = saved_no_load(archive, state.record, state.job, state.procedure)
        if saved:
            state.note("no_load", no_load=saved)
            to_measure = False
    context.step = tr("Checks before starting", code="checks")
    if not state.job.bare_motor:
        preset_valve(context, valve)
    make_checks(context, to_measure)
    if unsafe_to_energise(context):
        return
    if to_measure and context.motor:
        measure_no_load(context, context.motor)
    if not state.job.bare_motor:
        was_bare = state.of("no_load") and not any(planned.point for planned in state.of("load"))
        take_load_points(context, valve, run_on(mounting(context), first) if was_bare else first)


def judge(record: Record) -> Result:
    """On a bench, impossible data is the bench's fault and not the pump's."""
    try:
        return evaluate(record)
    except InputError as error:
        fault = tr("The readings are impossible: {error}.", error=error.text)
    return evaluate(record.model_copy(update={"fault": fault}))


def keep_no_load(archive: Archive, record: Record, motor_serial: str | None) -> None:
    if motor_serial and record.no_load and record.no_load.points and record.no_load.source == "this-test":
        save_no_load(
            archive,
            motor_serial,
            record.no_load.model_copy(update={"cable_resistance_ohm": record.setup.cable_resistance_ohm}),
            model=record.pump.model,
            motor=record.motor,
            simulated=record.simulated,
            by=record.operator or SYSTEM,
        )


def keep_valve(archive: Archive, context: StepContext, valve: ValveMap) -> None:
    station = context.io.station
    if valve.seen:
        pairs = [(flow * context.pump.flow_m3h, opening_pct) for opening_pct, flow in valve.seen]
        remember_valve(archive, station.name, context.state.job.model, pairs, simulated=station.simulated)
