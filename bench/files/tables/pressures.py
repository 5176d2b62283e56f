"""Vacuum and absolute readings, as the gauge pressures of a record."""

from bench.errors import input_error
from bench.files.tables.columns import Column
from bench.files.tables.layout import Block
from bench.files.tables.units import ATMOSPHERE_KPA
from bench.i18n.message import Text


def to_gauge_pressures(
    block: Block,
    columns: dict[str, list[Column]],
    values: dict[str, list[float]],
    atmosphere_kpa: float | None,
    account: list[Text],
) -> None:
    pressures = {q: columns[q][0] for q in ("inlet_pressure", "outlet_pressure") if q in columns}
    absolute = {q: column for q, column in pressures.items() if "absolute" in column.meaning.marks}
    if len(absolute) == 2:
        atmosphere_kpa = atmosphere_kpa or ATMOSPHERE_KPA  # it cancels in the head
    for quantity, column in pressures.items():
        place = block.sheet.place(block.top, column.index, column.header)
        if quantity in absolute:
            if atmosphere_kpa is None:
                raise input_error(
                    place,
                    "an absolute pressure needs the air pressure, load.atmosphere_kpa",
                    "绝对压力需要同时给出大气压 load.atmosphere_kpa",
                )
            values[quantity] = [value - atmosphere_kpa for value in values[quantity]]
            how = Text(
                f"is absolute; {atmosphere_kpa:g} kPa was taken off",
                f"为绝对压力，已减去 {atmosphere_kpa:g} kPa",
            )
        elif "vacuum" in column.meaning.marks:
            values[quantity], how = _from_vacuum(place, values[quantity], column.by_hand)
        else:
            continue
        account.append(Text(f"column {column.label} {how.en}", f"{column.label} 列{how.zh}"))


def _from_vacuum(place: Text, vacuum_kpa: list[float], by_hand: bool) -> tuple[list[float], Text]:
    """Vacuum counts down from the air's pressure, but many vacuum gauges have a minus sign on their dial."""
    lowest, highest = min(vacuum_kpa), max(vacuum_kpa)
    if by_hand or lowest >= 0 or lowest < -ATMOSPHERE_KPA:
        return [-value for value in vacuum_kpa], Text(
            "is a vacuum: a positive value is below the air's pressure", "为真空度：正值表示低于大气压"
        )
    if highest <= 0:
        return vacuum_kpa, Text(
            "is a vacuum written with a minus sign: its values were taken as below the air's pressure",
            "为带负号的真空表读数：已按低于大气压读取",
        )
    raise input_error(
        place,
        'a vacuum with both signs is ambiguous; give "inlet pressure", negative below the air\'s pressure',
        "真空度有正有负，含义不明确；请改为“进口压力”，低于大气压时取负值",
    )
