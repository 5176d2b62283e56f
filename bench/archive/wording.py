"""The words that search, history and statistics share on the terminal, the pages and in exports."""

from typing import TYPE_CHECKING

from bench.i18n.message import Message, tr, tr_as
from bench.model.quantities import label_of
from reports.glossary import TERMS

if TYPE_CHECKING:
    from bench.archive.search.listing import TestSummary

_OWN = {
    "running": tr("Running"),
    "interrupted": tr("Interrupted"),
    "draft": tr("Draft"),
    "approved": tr("In force"),
    "superseded": tr("Superseded"),
    "refuted": tr("Failed later"),
    "imported": tr("Imported"),
    "retest": tr("Retest"),
    "real": tr("Measured"),
    "source": tr("Data"),
    "operator": tr_as("inspector", "Operator"),
    "certificate": tr_as("its number", "Certificate"),
    "status": tr("Status"),
    "test_id": tr("Test id"),
    "test_type": tr("Kind of test"),
    "routine": tr("Routine"),
    "type": tr("Type test"),
    "time": tr("Time"),
    "reasons": tr_as("of failure", "Reasons"),
    "quantity": tr("Quantity"),
    "reading": tr_as("reading", "Value"),
    "reading_unit": tr("Unit"),
    "quality": tr("Quality"),
    "load": tr("Load"),
    "no_load": tr_as("short", "No load"),
    "point": tr("Point"),
    "attempt": tr("Attempt"),
    "retaken": tr("retaken"),
    "former_serials": tr("Corrected from"),
    "raw_readings": tr("Raw readings"),
    "file": tr("File"),
    "remark": tr("Remark"),
    # Statistics
    "pumps": tr("Pumps"),
    "yield": tr("First-pass yield"),
    "failed_first": tr("Failed first time"),
    "retests": tr("Retests"),
    "incomplete_tests": tr("Incomplete tests"),
    "failure_reasons": tr("Why pumps failed"),
    "incomplete_reasons": tr("Why tests were incomplete"),
    "lowest_cpk": tr("Lowest Cpk"),
    "mean": tr("Mean"),
    "deviation": tr("Std. dev."),
    "specification": tr("Specification"),
    "control_limits": tr("Control limits"),
    "drift": tr("Drift"),
    "up": tr("drifting up"),
    "down": tr("drifting down"),
    "moving_range": tr("Moving range"),
    "signal": tr("Signal"),
    "beyond-limit": tr("beyond a control limit"),
    "two-of-three": tr("2 of 3 beyond 2σ"),
    "four-of-five": tr("4 of 5 beyond 1σ"),
    "nine-on-a-side": tr("9 in a row on one side"),
    "six-in-a-trend": tr("6 in a row rising or falling"),
    "jump": tr("moving range beyond its limit"),
}
WORDS = TERMS | _OWN

_CRITERIA = {
    **{name: label_of(name) for name in ("head", "flow", "current", "input_power", "power_factor")},
    "efficiency": WORDS["efficiencies"],
    "unit_efficiency": label_of("unit_efficiency"),
    "power": label_of("shaft_power"),
    "shaft_power": label_of("shaft_power"),
    "least_head": label_of("head"),
    "motor_efficiency": tr("Motor efficiency"),
    "motor_power_factor": tr("Motor power factor"),
    "temperature_rise": WORDS["temperature_rise_k"],
}
_REASONS = {
    "gb19762-low": tr("Under the GB 19762 minimum"),
    "gb32030-low": tr("Under the GB 32030 minimum"),
    "gb32030-below-minimum": tr("Flow or head outside GB 32030"),
    "outlier-decides": tr("An outlier decides"),
    "hot-resistance-impossible": tr("Hot resistance cannot be true"),
    "bench-fault": tr("Stopped, or a bench fault"),
    "calibration-overdue": tr("Calibration overdue"),
    "supply-out-of-band": tr("Supply out of its band"),
    "speed-out-of-range": tr("Speed out of range"),
    "no-load-lacking": tr("Loss data lacking"),
    "slip-too-large": tr("Slip too large to be true"),
    "pressure-stuck": tr("The pressure did not change"),
    "points-far-apart": tr("Points too far from guarantee flow"),
    "nothing-decides": tr("No deciding check applies"),
    "acceptance-undetermined": tr("Acceptance could not be judged"),
    "gb19762-undetermined": tr("GB 19762 could not be judged"),
    "gb32030-undetermined": tr("GB 32030 could not be judged"),
    "motor-undetermined": tr("The motor could not be judged"),
    "routine-undetermined": tr("A routine check was not made"),
}


def reason_label(code: str) -> Message:
    """
    >>> reason_label("insulation-low").zh, reason_label("from-a-later-release").en
    ('绝缘电阻偏低', 'from-a-later-release')
    """
    from bench.model.checks import CHECKS  # it loads pydantic

    name = code.removesuffix("-low").removesuffix("-high")
    labels = _CRITERIA | {name: check.label for name, check in CHECKS.items()}
    if (label := labels.get(name.replace("-", "_"))) is None:
        return _REASONS.get(code, Message(code))
    sides = {
        "-low": (" too low", "偏低"),
        "-high": (" too high", "偏高"),
        "": (" not in order", "不符合要求"),
    }
    en, zh = sides[code.removeprefix(name)]
    return Message(label.en + en, label.zh + zh)


def characteristic_label(key: str, whole_unit: bool) -> Message:
    """Of `head_m`, `efficiency_pct` or `power_kw`."""
    pump = {"head_m": "head_at_flow", "efficiency_pct": "pump_efficiency", "power_kw": "shaft_power"}
    unit = pump | {"efficiency_pct": "unit_efficiency", "power_kw": "input_power"}
    return WORDS[(unit if whole_unit else pump)[key]]


def marks(test: "TestSummary") -> list[str]:
    """The keys of the words that must stand beside a test's verdict."""
    flags = {"simulated": test.simulated, "marginal": test.marginal, "imported": test.imported}
    return [
        key
        for key, shown in (flags | {"retest": test.retest_of, "refuted": test.later_failure}).items()
        if shown
    ]


def standing(status: str, test: "TestSummary") -> str:
    """The key of the word for a certificate's status. One that a later failure refutes is not in force."""
    return "refuted" if status == "approved" and test.later_failure else status
