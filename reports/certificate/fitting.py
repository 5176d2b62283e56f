"""Choosing the sizes of type and chart with which a routine test fills one page.

The page's length is estimated, because measuring it is too slow. A layout takes 0.35 s of a certificate's
0.55 s, and sizes that are corrected by measuring need a second layout. The estimate takes 3 ms. Its figures
follow certificate.css; where they fall short, `document` measures and lays the page out again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from bench.i18n import Language
from reports.result.view import View
from reports.rows import Check
from reports.words import Words, is_wide, lines

SMALLEST_PT = 6.0
_MM_PER_PT = 25.4 / 72
_PAGE_HEIGHT_MM, _PAGE_WIDTH_MM, _CHECKS_WIDTH_MM = 273, 184, 98
_FIXED_MM, _LOGO_MM = 33, 4  # masthead, gaps and the lines for signatures; what a logo adds
_SMALLEST_CHART_MM, _LARGEST_CHART_MM = 70, 105
_LINE_EM, _ROW_EM, _HEADING_EM = 1.28, 1.52, 2.6


def usual_font_pt(language: Language) -> float:
    """Gives the size of type for a page with room to spare."""
    return 7.0 if language == "both" else 7.6


def fit(shown: View, language: Language, banners: Sequence[Words], with_logo: bool) -> tuple[float, float]:
    """Gives the largest type (pt) that fits one page, or else the usual, and the chart's height (mm)."""
    page_mm = _PAGE_HEIGHT_MM - _FIXED_MM - (_LOGO_MM if with_logo else 0)
    for tenths in range(round(10 * usual_font_pt(language)), round(10 * SMALLEST_PT) - 1, -1):
        page = _Estimate(shown, language, em_mm=tenths / 10 * _MM_PER_PT)
        rest_em = page.summary(banners) + page.points() + page.instruments() + page.conditions()
        # Checks and chart stand side by side, in the room that the rest leaves.
        room_mm, checks_mm = page_mm - page.em_mm * rest_em, page.em_mm * page.checks()
        if max(checks_mm, _SMALLEST_CHART_MM) <= room_mm:
            return tenths / 10, min(room_mm, max(checks_mm, _LARGEST_CHART_MM))
    return usual_font_pt(language), _LARGEST_CHART_MM


@dataclass(frozen=True)
class _Estimate:
    """The height, in ems, of each block of certificate.html. The small figures are paddings."""

    shown: View
    language: Language
    em_mm: float

    def summary(self, banners: Sequence[Words]) -> float:
        """Estimates banners, identity, verdict and reasons, and the notes, which are set as reasons are."""
        shown, label_mm = self.shown, self.em_mm * (10 if self.language == "both" else 6)
        value_mm = {1: 120 - label_mm, 2: 94 - 2 * label_mm}  # by the number of fields in the row
        identity = sum(0.6 + self._text(value_mm[len(row)], row[0].value) for row in shown.identity_rows)
        verdict = (25 if shown.marginal else 22) / self.em_mm + 3
        notes = [*shown.reasons, *(item for notes in shown.notes for item in notes.items)]
        prose = sum(0.15 + self._text(_PAGE_WIDTH_MM - label_mm, note) for note in notes)
        prose += sum(0.6 + self._text(_PAGE_WIDTH_MM, banner) for banner in banners)
        return max(identity, verdict) + prose + _HEADING_EM  # the heading of checks and chart

    def checks(self) -> float:
        legend = _ROW_EM if any(check.marginal for check in self.shown.checks) else 0
        return _ROW_EM + sum(map(self._check, self.shown.checks)) + legend

    def _check(self, check: Check) -> float:
        not_deciding = "" if check.deciding else "—" * 12  # about as long as the remark
        title = self._text(_CHECKS_WIDTH_MM - 8 * self.em_mm, check.title, not_deciding)
        outcome_lines = 2 if self.language == "both" and check.status not in ("pass", "fail") else 1
        height = 0.5 + max(title, _LINE_EM * outcome_lines)
        for one in check.criteria:
            label = self._text(_CHECKS_WIDTH_MM - 21.5 * self.em_mm, one.label, one.unit)
            height += 0.25 + max(label, self._text(7.5 * self.em_mm, one.outcome))
        if details := [words for one in check.details for words in (one.label, one.value)]:
            height += 0.5 + self._text(0.9 * _CHECKS_WIDTH_MM, *details)
        if check.explanation:
            height += 0.5 + self._text(_CHECKS_WIDTH_MM, check.explanation)
        return height

    def points(self) -> float:
        """Estimates the table of points, and those of further steps."""
        shown, head = self.shown, 4.5 if self.language == "both" else 3.5
        no_curves = 0 if len(shown.points) > 1 else 2  # the line that says so
        tables = shown.points[:1] + shown.steps  # those of the points stand side by side
        return no_curves + sum(_HEADING_EM + head + _ROW_EM * len(table.rows) for table in tables)

    def instruments(self) -> float:
        shown, head = self.shown, 2.4 if self.language == "both" else 1.4
        rows = shown.instruments.rows if shown.instruments else []
        table = head + sum(0.1 + max(self._text(27, cell) for cell in row) for row in rows)
        return _HEADING_EM + max(table, 1.4 * len(shown.uncertainty)) + (_ROW_EM if shown.contributors else 0)

    def conditions(self) -> float:
        """Estimates the conditions and the closing line."""
        fields = self.shown.conditions + self.shown.no_load + self.shown.motor
        cells = [self._text(_PAGE_WIDTH_MM / 3 - 2, one.label, one.value) for one in fields]
        return _HEADING_EM + sum(0.25 + max(cells[at : at + 3]) for at in range(0, len(cells), 3)) + 4

    def _text(self, width_mm: float, *parts: Words) -> float:
        text = " ".join(line for part in parts for line in lines(part, self.language))
        ems = sum(1 if is_wide(character) else 0.46 for character in text)
        return _LINE_EM * max(1, math.ceil(ems * self.em_mm / width_mm))
