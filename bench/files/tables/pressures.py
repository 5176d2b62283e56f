"""Vacuum and absolute readings, as the gauge pressures of a record."""

from bench.errors import input_error
from bench.files.tables.columns import Column
from bench.files.tables.layout import Block
from bench.files.tables.units import ATMOSPHERE_KPA
from bench.i18n.message import Message, tr


def to_gauge_pressures(
    block: Block,
    columns: dict[str, list[Column]],
    values: dict[str, list[float]],
    atmosphere_kpa: float | None,
    account: list[Message],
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
                    place, tr("an absolute pressure needs the air pressure, load.atmosphere_kpa")
                )
            values[quantity] = [value - atmosphere_kpa for value in values[quantity]]
            how = tr("is absolute; {atmosphere_kpa:g} kPa was taken off", atmosphere_kpa=atmosphere_kpa)
        elif "vacuum" in column.meaning.marks:
            values[quantity], how = _from_vacuum(place, values[quantity], column.by_hand)
        else:
            continue
        account.append(tr("column {column} {how}", column=column.label, how=how))


def _from_vacuum(place: Message, vacuum_kpa: list[float], by_hand: bool) -> tuple[list[float], Message]:
    """Vacuum counts down from the air's pressure, but many vacuum gauges have a minus sign on their dial."""
    lowest, highest = min(vacuum_kpa), max(vacuum_kpa)
    if by_hand or lowest >= 0 or lowest < -ATMOSPHERE_KPA:
        return [-value for value in vacuum_kpa], tr(
            "is a vacuum: a positive value is below the air's pressure"
        )
    if highest <= 0:
        return vacuum_kpa, tr(
            "is a vacuum written with a minus sign: its values were taken as below the air's pressure"
        )
    raise input_error(
        place,
        tr(
            'a vacuum with both signs is ambiguous; give "inlet pressure", negative below the air\'s pressure'
        ),
    )
