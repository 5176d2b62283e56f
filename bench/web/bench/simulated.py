"""The hands of whoever tries a simulated bench."""

from fastapi import APIRouter
from pydantic import Field

from bench.i18n import tr
from bench.model.fields import Label
from bench.web.bench.api import TheBench
from bench.web.requests import Body, HttpError
from bench.web.site import TheSite

api = APIRouter(prefix="/benches", tags=["benches"])
PUMP_WORDS = {
    "good": tr("Good"),
    "worn": tr("Worn"),
    "reversed": tr("Reversed"),
    "missing-stage": tr("A stage missing"),
    "rubbing": tr("Rubbing"),
    "unbalanced": tr("Unbalanced currents"),
    "oversize": tr("Oversize impellers"),
}


class Handiwork(Body):
    """What to do at a simulated bench. Keys that are left out change nothing."""

    pump: Label | None = Field(None, description=f"For the next test: {', '.join(PUMP_WORDS)}.")
    valve_pct: float | None = Field(None, ge=0, le=100, description="Turns a hand valve; 0 is shut.")
    flow_meter_plugged: bool | None = None


@api.post("/{name:path}/simulation", status_code=204)
def work_on_simulation(site: TheSite, bench: TheBench, body: Handiwork) -> None:
    """Only with `serve --simulate`."""
    simulation = site.simulation_of(bench)
    if simulation is None:
        raise HttpError(404, tr("This daemon does not simulate that bench."))
    if body.pump is not None:
        simulation.choose(body.pump)
    if body.valve_pct is not None:
        simulation.turn_valve(body.valve_pct)
    if body.flow_meter_plugged is not None:
        (simulation.simulator.replug if body.flow_meter_plugged else simulation.simulator.unplug)("flow")
