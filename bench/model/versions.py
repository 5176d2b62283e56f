"""What differs between the versions of the calculation, each difference by its name.

A certificate is recomputed by the version that made it. So a change to any number or verdict is a new rule,
which is off in every version that has been released.
"""

from dataclasses import dataclass

from bench.errors import InputError
from bench.i18n import tr


@dataclass(frozen=True)
class Rules:
    """The rules of one version of the calculation. With none switched on, this is calculation 1."""

    version: int
    curves_follow_readings: bool = False  # else always a polynomial, and only the curve is judged
    outliers_never_decide: bool = False
    meter_errors_allowed: bool = False  # a reading just past a physical bound is judged, and not refused
    no_load_within_5_pct: bool = False  # else 2 %
    supply_voids_only_its_values: bool = False  # else it voids a test with measured shaft power too
    stray_rule_falls_back: bool = False  # to `output`, where `current` lacks its data
    deviation_by_one_stray_rule: bool = False
    hot_winding_checked: bool = False
    cooling_peak_first: bool = False  # else a first reading on time goes before the peak
    cooling_pair_matters: bool = False
    working_range_must_be_covered: bool = False
    gb32030_from_product_standard: bool = False  # its base, tolerance and head limit for grade 3
    gb32030_minimum_always_decides: bool = False
    worse_instrument_counts: bool = False  # else the last listed
    bench_class_by_annex_b: bool = False  # Student's t and table 4; else k = 2
    energy_grades_need_class_2: bool = False  # GB 19762 too, and on the accuracies that are stated


VERSIONS = {
    1: Rules(1),
    2: Rules(
        2,
        curves_follow_readings=True,
        outliers_never_decide=True,
        meter_errors_allowed=True,
        no_load_within_5_pct=True,
        supply_voids_only_its_values=True,
        stray_rule_falls_back=True,
        deviation_by_one_stray_rule=True,
        hot_winding_checked=True,
        cooling_peak_first=True,
        cooling_pair_matters=True,
        working_range_must_be_covered=True,
        gb32030_from_product_standard=True,
        gb32030_minimum_always_decides=True,
        worse_instrument_counts=True,
        bench_class_by_annex_b=True,
        energy_grades_need_class_2=True,
    ),
}
CALCULATION_VERSION = max(VERSIONS)


def rules_of(version: int) -> Rules:
    """Gives a version's rules, or refuses one that a later release has made."""
    if version not in VERSIONS:
        raise InputError(tr("this release has no calculation {version}", version=version))
    return VERSIONS[version]
