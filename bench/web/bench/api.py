"""The API of the benches. The inspector's page acts through it too."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request

from bench.archive.users import Person, keep_logged_in
from bench.errors import InputError
from bench.i18n import tr
from bench.model.record import CalibrationOverride
from bench.parsing.validation import validate
from bench.printing import require_printable
from bench.procedures.bench import Bench
from bench.procedures.snapshot import Job
from bench.settings.catalogue import model_for_serial
from bench.user_text import half_width, quoted
from bench.web.auth.access import Operator, cookie_name, require_role
from bench.web.bench import schemas
from bench.web.bench.schemas import BenchState, InstrumentState, Resume, Start
from bench.web.requests import HttpError
from bench.web.site import Site, TheSite

api = APIRouter(prefix="/benches", tags=["benches"])


def named_bench(site: TheSite, name: str) -> Bench:
    """Gives the bench of that name, or answers 404."""
    if name not in site.benches:
        raise HttpError(404, tr("There is no bench {name}.", name=quoted(name)))
    return site.benches[name]


TheBench = Annotated[Bench, Depends(named_bench)]


@api.get("")
def list_benches(site: TheSite) -> list[BenchState]:
    """Every bench of this daemon."""
    return [get_bench(bench) for bench in site.benches.values()]


@api.get("/{name:path}/instruments")
def list_instruments(bench: TheBench) -> list[InstrumentState]:
    """Health and calibration."""
    health, overdue = bench.poller.health(), bench.overdue()
    return [
        InstrumentState(
            **one.model_dump(include={"name", "model", "serial", "calibrated_on", "calibration_due"}),
            quality=health[one.name].quality,
            problem=health[one.name].problem,
            good_readings=health[one.name].good,
            errors=health[one.name].errors,
            overdue=one in overdue,
        )
        for one in bench.station.frozen_instruments()
    ]


@api.get("/{name:path}")
def get_bench(bench: TheBench) -> BenchState:
    """What the bench is doing. Ask up to ten times a second."""
    return BenchState.of(bench.snapshot())


@api.post("/{name:path}/start")
def start_test(request: Request, site: TheSite, bench: TheBench, user: Operator, body: Start) -> BenchState:
    """Begins a test. The motor starts at once, unless the model has checks to answer first."""
    given = body.model_dump(exclude_none=True)
    given |= {key: half_width(given[key]) for key in ("serial", "motor_serial", "order") if key in given}
    require_printable(user.name, *given.values())
    given["model"] = body.model or _model_of(site, given["serial"])
    given |= {"operator": user.name, "calibration_override": _override(user, body)}
    job = validate(Job, given, "")
    _renew_login(request, site)
    bench.start(job)
    return get_bench(bench)


@api.post("/{name:path}/answer")
def answer_prompt(bench: TheBench, body: schemas.Answer) -> BenchState:
    """Answers the open prompt. An entry that names an instrument may be left out, and is then read."""
    bench.answer(body.prompt_id, body.values)
    return get_bench(bench)


@api.post("/{name:path}/retake")
def retake_point(site: TheSite, bench: TheBench, user: Operator, body: schemas.Retake) -> BenchState:
    """Takes a point again, while the motor still runs. The earlier attempt is kept."""
    bench.retake(body.table, body.index)
    state = get_bench(bench)
    site.archive.log(user.name, "test.retake-asked", state.test_id or state.name, **body.model_dump())
    return state


@api.post("/{name:path}/resume")
def resume_test(request: Request, site: TheSite, bench: TheBench, user: Operator, body: Resume) -> BenchState:
    """Goes on with an interrupted test. The motor starts only when a prompt is answered."""
    require_printable(body.calibration_override)
    _renew_login(request, site)
    bench.resume(body.test_id, user.name, _override(user, body))
    return get_bench(bench)


@api.post("/{name:path}/close")
def close_test(bench: TheBench, user: Operator, body: schemas.OfTest) -> BenchState:
    """Ends an interrupted test as incomplete."""
    bench.close(body.test_id, user.name)
    return get_bench(bench)


@api.post("/{name:path}/acknowledge")
def acknowledge_alarm(bench: TheBench, user: Operator) -> BenchState:
    """Says that a person has made the bench safe by hand."""
    bench.acknowledge_alarm(user.name)
    return get_bench(bench)


def _model_of(site: Site, serial: str) -> str:
    if model := model_for_serial(site.catalogue(), serial):
        return model.name
    raise InputError(tr("No model's prefix fits {serial}. Name the model.", serial=quoted(serial)))


def _override(user: Person, body: schemas.Override) -> CalibrationOverride | None:
    if not (reason := (body.calibration_override or "").strip()):
        return None
    require_role(user, "qa")
    return CalibrationOverride(by=user.name, reason=reason)


def _renew_login(request: Request, site: Site) -> None:
    """Makes the login last for as long as its owner goes on testing."""
    if cookie := request.cookies.get(cookie_name(request)):
        keep_logged_in(site.archive, cookie)
