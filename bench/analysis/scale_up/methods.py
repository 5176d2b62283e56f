"""Every scale-up method by its key, in the order shown: what it needs, and what paper A thinks of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from bench.analysis.scale_up import by_component, formulas
from bench.analysis.scale_up.case import Case, Estimate, Unavailable
from bench.analysis.scale_up.component import Duty, passage_efficiency
from bench.analysis.scale_up.inputs import SMALLEST_MM
from bench.i18n import Message, tr


@dataclass(frozen=True)
class Method:
    """One way to scale efficiency up."""

    name: Message
    estimate: Callable[[Case], Estimate]
    remark: Message | None = None


def _loss_ratio(key: str, name: str, remark: Message | None = None) -> dict[str, Method]:
    def estimate(case: Case) -> Estimate:
        return Estimate(formulas.with_loss_ratio(case.efficiency, formulas.LOSS_RATIOS[key](case.ratios)))

    return {key: Method(Message(name), estimate, remark)}


def _jis(case: Case) -> Estimate:
    test = case.test
    [roughness_ratio] = case.need("roughness_ratio")

    def along(duty: Duty) -> float:
        flow_share, ns = duty.flow_m3_s / test.best.flow_m3_s, test.similarity.ns_jis
        return formulas.jis_b8327(duty.efficiency, flow_share, ns, case.ratios.diameter, roughness_ratio)

    return Estimate(along(test.best), along)


def _iec(case: Case) -> Estimate:
    test = case.test
    [diameter_mm] = case.need("model_diameter_mm")

    def along(duty: Duty) -> float:
        return formulas.iec_60193(
            duty.efficiency, case.efficiency, case.ratios, diameter_mm / 1000, test.speed_rpm
        )

    return Estimate(along(test.best), along)


def _bs(case: Case) -> Estimate:
    alpha, beta = case.need("bs_alpha", "bs_beta")
    step_up = partial(formulas.bs_599, ratios=case.ratios, alpha=alpha, beta=beta)
    return Estimate(step_up(case.efficiency), lambda duty: step_up(duty.efficiency))


def _jiang(case: Case) -> Estimate:
    return Estimate(formulas.jiang_smooth(case.efficiency, case.ratios, *case.need("jiang_alpha")))


def _jiang_rough(case: Case) -> Estimate:
    inlet_mm = _model_inlet_mm(case)
    return Estimate(formulas.jiang_rough(case.efficiency, inlet_mm, inlet_mm * case.ratios.diameter))


def _jiang_mixed(case: Case) -> Estimate:
    [alpha] = case.need("jiang_alpha")
    return Estimate(formulas.jiang_mixed(case.efficiency, case.ratios, alpha, _model_inlet_mm(case)))


def _model_inlet_mm(case: Case) -> float:
    [inlet_mm] = case.need("model_inlet_diameter_mm")
    if inlet_mm * case.ratios.diameter < SMALLEST_MM:  # near its poles the formula means nothing
        raise Unavailable(BEYOND_FORMULA)
    return inlet_mm


def _zheng(case: Case) -> Estimate:
    if case.optional("second_efficiency_pct") is None:
        [gamma] = case.need("zheng_gamma")
    else:
        second_pct, speed_ratio = case.need("second_efficiency_pct", "second_speed_ratio")
        gamma = formulas.zheng_gamma(case.efficiency, second_pct / 100, speed_ratio)
    if case.optional("known_efficiency_pct") is None:
        [sigma] = case.need("zheng_sigma")
    else:
        known_pct, *known = case.need("known_efficiency_pct", "known_diameter_ratio", "known_speed_ratio")
        sigma = formulas.zheng_sigma(case.efficiency, known_pct / 100, formulas.Ratios(*known), gamma)
    if max(abs(gamma), abs(sigma)) > 1:
        raise Unavailable(BEYOND_FORMULA)
    return Estimate(formulas.zheng(case.efficiency, case.ratios, sigma, gamma))


def _zhang(case: Case) -> Estimate:
    shares = ("pump_local_share", "passage_local_share")
    if (resistance := case.optional("passage_resistance_s2_m5")) is None:
        installation = case.need("installation_efficiency_pct", *shares)[0] / 100
    else:
        installation = case.efficiency * passage_efficiency(case.test.best, resistance)
    best = formulas.zhang(installation, case.efficiency, case.ratios, *case.need(*shares))
    return Estimate(best, model_installation=installation)


BEYOND_FORMULA = tr("these inputs lie beyond what the formula can do", code="beyond-formula")
_RECOMMENDED = tr("recommended")
_HIGH = tr("reads high")
_OBSOLETE = tr("obsolete")

METHODS: dict[str, Method] = {
    "component": Method(by_component.NAMES["a"], partial(by_component.of_pump, "a"), _RECOMMENDED),
    "component-b": Method(by_component.NAMES["b"], partial(by_component.of_pump, "b"), _RECOMMENDED),
    "jis-b8327": Method(Message("JIS B 8327"), _jis, _RECOMMENDED),
    "iec-60193": Method(Message("IEC 60193"), _iec, _HIGH),
    **_loss_ratio("ackeret", "Ackeret", tr("usual in tenders; reads high")),
    **_loss_ratio("hutton", "Hutton", _HIGH),
    **_loss_ratio("connon", "Connon", _HIGH),
    **_loss_ratio("pfleiderer", "Pfleiderer"),
    **_loss_ratio("medici", "Medici"),
    **_loss_ratio("fromm", "Fromm"),
    **_loss_ratio("moody-1925", "Moody 1925", _OBSOLETE),
    **_loss_ratio("moody-1942", "Moody 1942", _OBSOLETE),
    "bs-599": Method(Message("BS 599"), _bs, tr("far too high")),
    "jiang": Method(tr("Jiang, smooth"), _jiang),
    "jiang-rough": Method(tr("Jiang, rough"), _jiang_rough),
    "jiang-mixed": Method(tr("Jiang, smooth to rough"), _jiang_mixed),
    "zheng": Method(tr("Zheng"), _zheng),
    "component-installation": Method(
        tr("Installation, component method"), partial(by_component.of_installation, "a"), _RECOMMENDED
    ),
    "component-b-installation": Method(
        tr("Installation, variant B"), partial(by_component.of_installation, "b"), _RECOMMENDED
    ),
    "zhang": Method(tr("Installation, Zhang"), _zhang),
}
