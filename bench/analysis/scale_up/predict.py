"""From a model's result, or its best efficiency alone, to the prototype's by every method."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bench.analysis.hydraulics import hydraulic_power_kw
from bench.analysis.scale_up import result
from bench.analysis.scale_up.case import Case, Estimate, Unavailable
from bench.analysis.scale_up.component import Duty, passage_efficiency
from bench.analysis.scale_up.formulas import Ratios
from bench.analysis.scale_up.inputs import LABELS, REGIMES, Prototype
from bench.analysis.scale_up.methods import BEYOND_FORMULA, METHODS
from bench.analysis.scale_up.model_test import model_test, similar_flow, similar_head, with_model_sizes
from bench.analysis.scale_up.result import Comparison, MethodCurve, MethodResult, Prediction
from bench.errors import InputError
from bench.i18n import Message, as_message, enumerated, run_on, tr

_POOR_FIT_POINTS = 1.0


def predict(document: Mapping[str, Any], prototype: Prototype) -> dict[str, Any]:
    """Predicts the prototype from the result document of a model test. Gives JSON."""
    inputs = with_model_sizes(prototype, document)
    model_mm = inputs.model_diameter_mm
    test = model_test(document, model_mm)
    case = Case(test.best.efficiency, _ratios(inputs, test.speed_rpm), inputs, test)
    ratios, best = case.ratios, test.best
    comparison = _compare(case, _Prototype(ratios, document["density_kg_m3"]))
    return Prediction(
        **dict(comparison) | {"warnings": (*_doubts_of_test(document), *comparison.warnings)},
        serial=document["serial"],
        pump_model=document["record"]["pump"].get("model"),
        simulated=document["simulated"],
        calculation_version=document["calculation_version"],
        model=result.Machine(
            diameter_mm=model_mm, speed_rpm=test.speed_rpm, flow_m3h=3600 * best.flow_m3_s, head_m=best.head_m
        ),
        prototype=result.Machine(
            diameter_mm=model_mm and model_mm * ratios.diameter,
            speed_rpm=test.speed_rpm * ratios.speed,
            flow_m3h=similar_flow(3600 * best.flow_m3_s, ratios),
            head_m=similar_head(best.head_m, ratios),
        ),
        similarity=test.similarity,
        curves=result.Curves(
            model_flow_m3h=tuple(3600 * duty.flow_m3_s for duty in test.curve),
            model_head_m=tuple(duty.head_m for duty in test.curve),
            model_efficiency_pct=tuple(100 * duty.efficiency for duty in test.curve),
            flow_m3h=tuple(similar_flow(3600 * duty.flow_m3_s, ratios) for duty in test.curve),
            head_m=tuple(similar_head(duty.head_m, ratios) for duty in test.curve),
        ),
    ).model_dump(mode="json")


def predict_point(efficiency_pct: float, prototype: Prototype) -> dict[str, Any]:
    """Compares the methods that need no more than the model's best efficiency. Gives JSON."""
    if not 1 < efficiency_pct < 100:
        words = tr("The model's efficiency is in per cent, above 1 and below 100, not {efficiency_pct:g}.")
        raise InputError(words.fill(efficiency_pct=efficiency_pct))
    case = Case(efficiency_pct / 100, _ratios(prototype, None), prototype)
    return _compare(case, None).model_dump(mode="json")


def _ratios(inputs: Prototype, model_speed_rpm: float | None) -> Ratios:
    diameter, speed = inputs.diameter_ratio, inputs.speed_ratio
    if inputs.diameter_mm:
        if not inputs.model_diameter_mm:
            cause = tr("The model's impeller diameter is not known. Give it, or give the diameter ratio.")
            raise InputError(cause)
        diameter = inputs.diameter_mm / inputs.model_diameter_mm
    if inputs.speed_rpm:
        if not model_speed_rpm:
            raise InputError(tr("One point has no speed of its own. Give the speed ratio."))
        speed = inputs.speed_rpm / model_speed_rpm
    if diameter is None or speed is None:
        raise InputError(tr("Give the prototype's diameter and speed, or their ratios to the model's."))
    return Ratios(diameter, speed)


@dataclass(frozen=True)
class _Prototype:
    ratios: Ratios
    density_kg_m3: float

    def shaft_kw(self, duty: Duty, efficiency: float) -> float:
        flow_m3h = similar_flow(3600 * duty.flow_m3_s, self.ratios)
        head_m = similar_head(duty.head_m, self.ratios)
        return hydraulic_power_kw(flow_m3h, head_m, self.density_kg_m3) / efficiency

    def curve(self, estimate: Estimate, duties: tuple[Duty, ...]) -> MethodCurve | None:
        if not estimate.along:
            return None
        values = [value if 0 < value < 1 else None for value in map(estimate.along, duties)]
        pairs, resistance = list(zip(duties, values, strict=True)), estimate.passage_resistance_s2_m5
        efficiency_pct = tuple(value and 100 * value for value in values)
        if resistance is None:
            shaft_kw = tuple(value and self.shaft_kw(duty, value) for duty, value in pairs)
            return MethodCurve(efficiency_pct=efficiency_pct, shaft_kw=shaft_kw, head_m=None)
        head_m = tuple(
            value and similar_head(duty.head_m * passage_efficiency(duty, resistance), self.ratios)
            for duty, value in pairs
        )
        return MethodCurve(efficiency_pct=efficiency_pct, shaft_kw=None, head_m=head_m)


def _compare(case: Case, prototype: _Prototype | None) -> Comparison:
    _require_possible_installation(case)
    estimates, left_out, used = {}, [], set()
    for key, method in METHODS.items():
        attempt = replace(case, asked=set())
        try:
            estimate = method.estimate(attempt)
            if not 0 < estimate.best < 1:
                raise Unavailable(BEYOND_FORMULA)
        except Unavailable as why:
            left_out.append(result.LeftOut(key=key, name=method.name, reason=why.reason, needs=why.needs))
        else:
            estimates[key] = estimate
            used |= attempt.asked
    return Comparison(
        diameter_ratio=case.ratios.diameter,
        speed_ratio=case.ratios.speed,
        model_efficiency_pct=100 * case.efficiency,
        efficiency_pct={key: 100 * estimate.best for key, estimate in estimates.items()},
        methods=tuple(_result(key, estimate, case, prototype) for key, estimate in estimates.items()),
        left_out=tuple(left_out),
        components=tuple(estimate.component for estimate in estimates.values() if estimate.component),
        inputs=tuple(_inputs(case, used)),
        warnings=tuple(_doubts(case, estimates)),
    )


def _result(key: str, estimate: Estimate, case: Case, prototype: _Prototype | None) -> MethodResult:
    model = estimate.model_installation or case.efficiency
    of_pump = estimate.model_installation is None
    return MethodResult(
        key=key,
        name=METHODS[key].name,
        remark=METHODS[key].remark,
        scope="pump" if of_pump else "installation",
        model_efficiency_pct=100 * model,
        efficiency_pct=100 * estimate.best,
        gain_points=100 * (estimate.best - model),
        shaft_kw=prototype.shaft_kw(case.test.best, estimate.best) if prototype and of_pump else None,
        curve=prototype.curve(estimate, case.test.curve) if prototype else None,
    )


def _inputs(case: Case, used: set[str]) -> Iterator[result.Input]:
    for key, label in LABELS.items():
        value = getattr(case.inputs, key)
        if key in ("bearing_ratio", "clearance_ratio"):
            value = value or case.ratios.diameter
        if key in used and value is not None and key != "model_diameter_mm":  # that one stands with the model
            assumed = key not in case.inputs.model_fields_set or getattr(case.inputs, key) is None
            yield result.Input(key=key, label=label, value=REGIMES.get(value, value), assumed=assumed)


def _require_possible_installation(case: Case) -> None:
    installation_pct, pump_pct = case.inputs.installation_efficiency_pct, 100 * case.efficiency
    if installation_pct and installation_pct > pump_pct:
        words = tr("installation_efficiency_pct cannot be above the pump's own {efficiency:.2f} %.")
        raise InputError(words.fill(efficiency=pump_pct))
    resistance = case.inputs.passage_resistance_s2_m5
    if resistance and case.model_test and passage_efficiency(case.test.best, resistance) <= 0:
        raise InputError(
            tr("With that passage_resistance_s2_m5 the passages take the model's whole head. Q is in m³/s.")
        )


def _doubts_of_test(document: Mapping[str, Any]) -> Iterator[Message]:
    if document["verdict"] == "incomplete":
        for reason in document["reasons"]:
            incomplete = tr("The model test is incomplete.")
            yield run_on(incomplete, as_message(reason)).with_code("model-incomplete")


def _doubts(case: Case, estimates: Mapping[str, Estimate]) -> Iterator[Message]:
    if min(case.ratios.reynolds, case.ratios.diameter) < 1:
        yield tr(
            "The prototype is smaller than the model or has a lower Reynolds number, "
            "and the formulas were made for the other way. Ratios are prototype over model.",
            code="scale-down",
        )
    for fit in filter(None, (estimate.component for estimate in estimates.values())):
        if fit.efficiency_range_pct:
            names = enumerated(name.capitalize() for name in fit.undetermined)
            low, high = (f"{pct:.2f}" for pct in fit.efficiency_range_pct)
            span = low if low == high else tr("{low} to {high}", low=low, high=high)
            words = tr(
                "{method}: the points cannot tell {names} from zero. Constants that fit as well predict "
                "{span} %.",
                code="constants-undetermined",
            )
            yield words.fill(method=fit.name, names=names, span=span)
        if fit.residual_points > _POOR_FIT_POINTS:
            yield tr(
                "{fit}: the constants miss the model's points by {residual_points:.1f} points, "
                "so they describe its losses poorly."
            ).fill(fit=fit.name, residual_points=fit.residual_points, code="poor-fit")
