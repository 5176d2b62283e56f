"""The component method applied to a case: where its constants come from, and how each is scaled."""

from dataclasses import asdict
from functools import lru_cache

from bench.analysis.scale_up import component
from bench.analysis.scale_up.case import Case, Estimate, ModelTest, Unavailable
from bench.analysis.scale_up.component import FEWEST_FLOWS, Duty, Losses, Scaling, Variant
from bench.analysis.scale_up.result import Component, Parts
from bench.i18n import Message, tr

KEYS: dict[Variant, str] = {"a": "component", "b": "component-b"}
NAMES: dict[Variant, Message] = {"a": tr("Component method"), "b": tr("Component method, variant B")}


def of_pump(variant: Variant, case: Case) -> Estimate:
    """Predicts the pump alone, with constants that are fitted or, given Km and Kv, from the short cut."""
    test = case.test
    friction_ratio = _friction_ratio(case)
    size = case.ratios.diameter
    scaling = Scaling(
        km=(case.optional("bearing_ratio") or size) / size,
        kv=(case.optional("clearance_ratio") or size) / size,
        kf=component.partly_friction(case.need("pump_friction_share")[0], friction_ratio),
    )
    fitted = case.optional("km") is None
    losses, rivals = _fit(variant, test) if fitted else (_short_cut(variant, case), {})
    predictions = [100 * one.predict(test.best, scaling) for one in (losses, *rivals.values())]
    detail = Component(
        key=KEYS[variant],
        name=NAMES[variant],
        fitted=fitted,
        **asdict(losses.constants),
        points=len(test.duties),
        residual_points=100 * losses.residual(test.duties),
        undetermined=tuple(rivals),
        efficiency_range_pct=(min(predictions), max(predictions)) if rivals else None,
        friction_ratio=friction_ratio,
        model=_parts(losses, test.best),
        prototype=_parts(losses.scaled(scaling), test.best),
    )
    return Estimate(
        losses.predict(test.best, scaling), lambda duty: losses.predict(duty, scaling), component=detail
    )


def of_installation(variant: Variant, case: Case) -> Estimate:
    """Predicts the pump together with its inlet and outlet passages."""
    best = case.test.best
    if (installation_pct := case.optional("installation_efficiency_pct")) is None:
        [model_resistance] = case.need("passage_resistance_s2_m5")
    else:
        model_resistance = (1 - installation_pct / 100 / best.efficiency) * best.head_m / best.flow_m3_s**2
    pump = of_pump(variant, case).along
    assert pump
    resistance = model_resistance
    if variant == "a":  # paper B scales no hydraulic term but Kf
        resistance *= component.partly_friction(case.need("passage_friction_share")[0], _friction_ratio(case))

    def along(duty: Duty) -> float:
        return pump(duty) * component.passage_efficiency(duty, resistance)

    model = best.efficiency * component.passage_efficiency(best, model_resistance)
    return Estimate(along(best), along, model, resistance)


def _friction_ratio(case: Case) -> float:
    case.asked.add("flow_regime")
    if case.inputs.flow_regime == "smooth":
        return component.smooth_friction_ratio(case.ratios.reynolds)
    if case.inputs.flow_regime == "transitional":
        return component.transitional_friction_ratio(*case.need("relative_roughness", "passage_reynolds"))
    [roughness_ratio] = case.need("roughness_ratio")
    return component.rough_friction_ratio(roughness_ratio, case.ratios.diameter)


@lru_cache(maxsize=2)  # pump and installation share a fit
def _fit(variant: Variant, test: ModelTest) -> component.Fit:
    if test.distinct_flows < FEWEST_FLOWS:
        reason = tr(
            "{distinct_flows} flows from half of the best flow upward cannot fix four constants: "
            "measure {fewest_flows} or more, or give km and kv for the short cut"
        ).fill(distinct_flows=test.distinct_flows, fewest_flows=FEWEST_FLOWS, code="too-few-points")
        raise Unavailable(reason, ("km", "kv"))
    return component.fit(variant, test.duties, test.best)


def _short_cut(variant: Variant, case: Case) -> Losses:
    test = case.test
    diameter_mm, km, kv = case.need("model_diameter_mm", "km", "kv")
    if test.distinct_flows < 2:
        raise Unavailable(tr("needs a point beside the best", code="too-few-points"))
    constants = component.short_cut(test.duties, test.best, diameter_mm / 1000, km, kv)
    return Losses(variant, constants, test.best.flow_m3_s)


def _parts(losses: Losses, duty: Duty) -> Parts:
    hydraulic, volumetric, mechanical = (100 * part for part in losses.parts(duty))
    return Parts(hydraulic_pct=hydraulic, volumetric_pct=volumetric, mechanical_pct=mechanical)
