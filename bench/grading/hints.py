"""What the numbers suggest is wrong with a pump. A hint for the technician, never part of the verdict."""

from collections.abc import Iterator, Sequence

import numpy as np

from bench.analysis.performance import Performance
from bench.analysis.pump_curves import PumpCurves
from bench.analysis.similarity import one_impeller, trimmed_diameter_mm, type_number
from bench.grading.standards.guarantees import guaranteed_pump_efficiency_pct, guaranteed_unit_efficiency_pct
from bench.i18n import Message, run_on, tr
from bench.model.pump import Pump
from bench.model.result import Acceptance, Criterion

# Shares of the guarantee. They are rules of thumb, and no standard's.
_REVERSED_HEAD = 0.8
_REVERSED_EFFICIENCY = 0.72
_SOUND_EFFICIENCY = 0.92
_STAGE_MATCH = 0.06
_FULL_HEAD = 0.96
# GB/T 12785-2014, 8.6.2.4.
_LARGEST_TRIM = 0.05
_LARGEST_TYPE_NUMBER = 1.5

_UNBALANCED = tr(
    "The phases are unequal, which suggests an unbalanced winding, a bad cable joint or an unequal supply.",
    code="unbalanced-winding",
)
_REVERSED = tr(
    "Head and efficiency are both far too low, which suggests reversed rotation. Swap two phases.",
    code="reversed-rotation",
)
_RUBBING = tr(
    "Head is as it should be but the pump draws too much power, which suggests rubbing. "
    "Check the axial setting, the bearings and the wear rings.",
    code="rubbing",
)
_WORN = tr(
    "Head and efficiency are both low, which suggests inner leakage or rough passages. "
    "Check the wear rings' clearance and the impellers.",
    code="inner-leakage",
)


def hints(
    performance: Performance, acceptance: Acceptance, unbalances: Sequence[Criterion]
) -> Iterator[Message]:
    """Suggests causes for unequal phases, and for a pump that missed its guarantee."""
    if any(each.passed is False for each in unbalances):
        yield _UNBALANCED
    curves, pump = performance.judged, performance.record.pump
    if curves is None or acceptance.passed is not False:
        return
    # A pump that never reached guarantee flow is taken at its largest, where its head can only be higher.
    head_m = curves.head_m.at(min(curves.guarantee_flow_m3h, curves.fit.highest))
    if head_m is None:
        return
    if (most_m := acceptance.head_limits_m[1]) and head_m > most_m:
        yield from _trim(pump, curves)
        return
    guaranteed = guaranteed_unit_efficiency_pct if performance.whole_unit else guaranteed_pump_efficiency_pct
    guaranteed_pct = guaranteed(performance.record)
    efficiencies_pct = curves.efficiencies_pct(np.linspace(curves.fit.lowest, curves.fit.highest))
    if guaranteed_pct and efficiencies_pct is not None:
        best_pct = float(efficiencies_pct.max())
        yield from _diagnose(pump, head_m / curves.guarantee_head_m, best_pct / guaranteed_pct)


def _diagnose(pump: Pump, head: float, efficiency: float) -> Iterator[Message]:
    """Suggests a cause from head and best efficiency, each as a share of its guarantee."""
    one_stage_short = pump.stages > 1 and abs(head / (1 - 1 / pump.stages) - 1) <= _STAGE_MATCH
    if head < _REVERSED_HEAD and efficiency < _REVERSED_EFFICIENCY:
        yield _REVERSED
    elif one_stage_short and head < _FULL_HEAD and efficiency >= _SOUND_EFFICIENCY:
        yield tr(
            "Head is that of {fewer} stages out of {stages} at nearly normal efficiency, "
            "which suggests a missing stage or a loose impeller."
        ).fill(fewer=pump.stages - 1, stages=pump.stages, code="missing-stage")
    elif head >= _FULL_HEAD and efficiency < 1:
        yield _RUBBING
    elif efficiency < 1:
        yield _WORN


def _trim(pump: Pump, curves: PumpCurves) -> Iterator[Message]:
    """Suggests a trim. Q goes with r and H with r², so the point to move lies on the guarantee's parabola."""
    flow_m3h, head_m = curves.guarantee_flow_m3h, curves.guarantee_head_m
    met_m3h = curves.nearest_guarantee(curves.head_m.meets(0, curvature=head_m / flow_m3h**2))
    if not met_m3h or met_m3h <= flow_m3h:
        return
    ratio = flow_m3h / met_m3h
    tested_mm, inlet_mm = pump.impeller_diameter_mm, pump.impeller_inlet_diameter_mm
    if tested_mm and inlet_mm and inlet_mm < tested_mm:
        trimmed_mm = trimmed_diameter_mm(tested_mm, inlet_mm, ratio)
        cut = 1 - trimmed_mm / tested_mm
        hint = tr(
            "Head is too high. To meet the guarantee, trim from {tested_mm:g} mm to {trimmed_mm:.1f} mm."
        ).fill(tested_mm=tested_mm, trimmed_mm=trimmed_mm)
    else:
        cut = 1 - ratio
        cut_pct = 100 * cut
        hint = tr(
            "Head is too high. Trimming the impeller by at most {cut_pct:.1f} % would meet the guarantee; "
            "give its outlet and inlet diameters for the exact figure.",
            cut_pct=cut_pct,
        )
    number = type_number(*one_impeller(pump.kind, pump.stages, pump.flow_m3h, pump.head_m), pump.speed_rpm)
    if cut > _LARGEST_TRIM or number > _LARGEST_TYPE_NUMBER:
        beyond = tr(
            "That is beyond the standard's rule (5 %, type number 1.5), so test again after trimming."
        )
        hint = run_on(hint, beyond)
    yield hint.with_code("trim-impeller")
