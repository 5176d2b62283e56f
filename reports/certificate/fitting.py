"""Choosing the size of type and chart that fills one page.

Laying a page out costs half a second, so its length is estimated beforehand, in ems. The figures follow
certificate.css. A wrong estimate costs a second layout, and nothing else.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from bench.i18n.catalogue import Language
from reports.result.view import View
from reports.rows import Field
from reports.words import Words, lines

SMALLEST_PT = 6.0
USUAL_PT = {"both": 7.0, "zh": 7.6, "en": 7.6}
_MM_PER_PT = 25.4 / 72
_PAGE_MM, _PAGE_WIDTH_MM, _CHECKS_WIDTH_MM = 273, 184, 98
_FIXED_MM = 33  # masthead, gaps and the lines for signatures
_SMALLEST_CHART_MM, _LARGEST_CHART_MM = 70, 105
_LINE, _ROW, _HEADING = 1.28, 1.52, 2.6


@dataclass(frozen=True)
class Fit:
    font_pt: float
    chart_mm: float  # its height


def fit(shown: View, language: Language, banners: Iterable[Words], with_logo: bool) -> Fit:
    """The usual type, or a smaller one if that makes a routine test fit one page."""
    banners = list(banners)
    for tenths in range(round(10 * USUAL_PT[language]), round(10 * SMALLEST_PT) - 1, -1):
        em_mm = tenths / 10 * _MM_PER_PT
        estimate = _Estimate(language, em_mm)
        room_mm = _PAGE_MM - _FIXED_MM - 4 * with_logo - em_mm * estimate.all_but_checks(shown, banners)
        checks_mm = em_mm * estimate.checks(shown)
        if max(checks_mm, _SMALLEST_CHART_MM) <= room_mm:
            return Fit(tenths / 10, min(room_mm, max(checks_mm, _LARGEST_CHART_MM)))
    return Fit(USUAL_PT[language], _LARGEST_CHART_MM)


@dataclass(frozen=True)
class _Estimate:
    language: Language
    em_mm: float

    def all_but_checks(self, shown: View, banners: list[Words]) -> float:
        both = self.language == "both"
        label_mm = self.em_mm * (10 if both else 6)
        rooms_mm = {1: 120 - label_mm, 2: 94 - 2 * label_mm}
        identity = sum(0.6 + self._text([row[0].value], rooms_mm[len(row)]) for row in shown.identity_rows)
        identity = max(identity, (22 + 3 * shown.marginal) / self.em_mm + 3)
        notes = [*shown.reasons, *(item for notes in shown.notes for item in notes.items)]
        prose = sum(0.15 + self._text([note], _PAGE_WIDTH_MM - label_mm) for note in notes)
        prose += sum(0.6 + self._text([banner], _PAGE_WIDTH_MM) for banner in banners)
        points = len(shown.points[0].rows) * _ROW + _HEADING + 3.5 + both if shown.points else 0
        rows = shown.instruments.rows if shown.instruments else []
        instruments = sum(0.1 + max(self._text([cell], 27) for cell in row) for row in rows) + 1.4 + both
        conditions = sum(
            0.25 + max(self._text([one.label, one.value], _PAGE_WIDTH_MM / 3 - 2) for one in row)
            for row in _grouped(shown.conditions + shown.no_load + shown.motor, 3)
        )
        beside = max(instruments, 1.4 * len(shown.uncertainty)) + _ROW * bool(shown.contributors)
        no_curves = 0 if len(shown.points) > 1 else 2
        return no_curves + identity + prose + points + beside + conditions + 3 * _HEADING + 4

    def checks(self, shown: View) -> float:
        length = _ROW + _ROW * any(check.marginal for check in shown.checks)
        for check in shown.checks:
            title = self._text(
                [check.title, "" if check.deciding else "—" * 12], _CHECKS_WIDTH_MM - 8 * self.em_mm
            )
            length += 0.5 + max(title, _LINE * (1 + self._wraps(check.status)))
            labels_mm = _CHECKS_WIDTH_MM - 21.5 * self.em_mm
            for one in check.criteria:
                length += 0.25 + max(
                    self._text([one.label, one.unit], labels_mm), self._text([one.outcome], 7.5 * self.em_mm)
                )
            details = [words for one in check.details for words in (one.label, one.value)]
            length += 0.5 + self._text(details, 0.9 * _CHECKS_WIDTH_MM) if details else 0
            if check.explanation:
                length += 0.5 + self._text([check.explanation], _CHECKS_WIDTH_MM)
        return length

    def _wraps(self, status: str) -> bool:
        return self.language == "both" and status not in ("pass", "fail")

    def _text(self, parts: Iterable[Words], width_mm: float) -> float:
        text = " ".join(line for part in parts for line in lines(part, self.language))
        ems = sum(1 if ord(character) > 0x2E7F else 0.46 for character in text)
        return _LINE * max(1, math.ceil(ems * self.em_mm / width_mm))


def _grouped(fields: tuple[Field, ...], size: int) -> list[tuple[Field, ...]]:
    return [fields[at : at + size] for at in range(0, len(fields), size)]
