"""What differs between the versions of the calculation, each difference by its name.

A certificate is recomputed by the version that made it. So a change to any number or verdict is a new rule,
which is off in every version that has been released.
"""

from dataclasses import dataclass

from bench._text import InputError


@dataclass(frozen=True)
class Rules:
    version: int


VERSIONS = {1: Rules(1)}
CALCULATION_VERSION = max(VERSIONS)


def rules_of(version: int) -> Rules:
    if version not in VERSIONS:
        raise InputError(f"this release has no calculation {version}", f"本程序没有计算版本 {version}")
    return VERSIONS[version]
