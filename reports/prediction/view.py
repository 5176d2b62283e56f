"""A prediction as worded and rounded rows, for the terminal, the page and the PDF alike."""

from collections.abc import Iterator
from dataclasses import dataclass

from bench.i18n import Message, as_message, headed, joined, run_on, tr, tr_as, with_commas
from reports.glossary import TERMS, unit_of
from reports.numbers import ABSENT, decimals_for, fixed, significant
from reports.rows import Column, Field, Table, fields
from reports.words import Document, Words

# The sentences that terminal, page and PDF share.
REMARKS = {
    "standing": tr("A prediction from a model test. The prototype has not been measured."),
    "limits": tr(
        "The prototype is taken to be geometrically similar, in the same liquid, and free of cavitation. "
        "Flow and head follow the similarity laws. Remarks on the methods are those of the paper "
        "水泵及泵装置效率换算方法."
    ),
    "component_key": tr(
        "Q is in m³/s and H in m. The points cannot fix what is in brackets. Model → prototype."
    ),
}
_NO_LABEL = Message("")
_ROWS_ALONG = 8


@dataclass(frozen=True)
class PredictionView:
    """A prediction, worded and rounded. One from a single point lacks what only a model test gives."""

    simulated: bool
    identity: tuple[Field, ...]
    machines: Table | None
    similarity: tuple[Field, ...]
    methods: Table
    along: Table | None
    components: Table | None
    inputs: tuple[Field, ...]
    left_out: tuple[Words, ...]
    warnings: tuple[Words, ...]


def prediction_view(prediction: Document) -> PredictionView:
    """Puts a prediction into words and rounded numbers."""
    whole = "curves" in prediction
    return PredictionView(
        simulated=prediction.get("simulated", False),
        identity=_identity(prediction),
        machines=_machines(prediction) if whole else None,
        similarity=_similarity(prediction["similarity"]) if whole else (),
        methods=_methods(prediction["methods"]),
        along=_along(prediction) if whole else None,
        components=_components(prediction["components"]) if prediction["components"] else None,
        inputs=tuple(map(_input, prediction["inputs"])),
        left_out=tuple(_left_out(prediction["left_out"])),
        warnings=tuple(map(as_message, prediction["warnings"])),
    )


def _identity(prediction: Document) -> tuple[Field, ...]:
    return fields(
        (tr("Model test"), prediction.get("serial")),
        (tr("Designation"), prediction.get("pump_model")),
        (tr("Model efficiency"), f"{fixed(prediction['model_efficiency_pct'], 2)} %"),
        (tr("Diameter ratio"), f"{prediction['diameter_ratio']:.5g}"),
        (tr("Speed ratio"), f"{prediction['speed_ratio']:.5g}"),
    )


def _machines(prediction: Document) -> Table:
    labels = {"diameter_mm": with_commas([tr("Impeller diameter"), "mm"])}
    labels |= {key: with_commas([TERMS[key], unit_of(key)]) for key in ("speed_rpm", "flow_m3h", "head_m")}
    keys = [key for key in labels if prediction["model"][key] is not None]
    columns = [
        _column(label, tuple(significant(prediction[machine][key]) for key in keys))
        for machine, label in (("model", tr_as("scale model", "Model")), ("prototype", tr("Prototype")))
    ]
    names = _column(_NO_LABEL, tuple(labels[key] for key in keys))
    return Table(tr("Best efficiency point"), (names, *columns))


def _similarity(numbers: Document) -> tuple[Field, ...]:
    def coefficient(key: str) -> str | None:
        return None if numbers[key] is None else f"{numbers[key]:#.4g}"

    return fields(
        (joined([TERMS["specific_speed"], "ns"], " "), significant(numbers["ns"])),
        ("nq (m³/s, m)", significant(numbers["nq"])),
        ("Ns (US gpm, ft)", significant(numbers["ns_us"])),
        ("ns (JIS: m³/min, m)", significant(numbers["ns_jis"])),
        (tr("Type number K"), coefficient("type_number")),
        (tr("Flow coefficient"), coefficient("flow_coefficient")),
        (tr("Head coefficient"), coefficient("head_coefficient")),
        (tr("Power coefficient"), coefficient("power_coefficient")),
    )


def _column(label: Message, cells: tuple[Words, ...], unit: str = "") -> Column:
    return Column(label.en, label, unit, cells)


def _numbers(label: Message, unit: str, values: list[float | None], decimals: int | None = None) -> Column:
    places = decimals_for(values) if decimals is None else decimals
    return _column(label, tuple(fixed(value, places) for value in values), unit)


def _methods(methods: list[Document]) -> Table:
    columns = [
        _column(TERMS["method"], tuple(as_message(one["name"]) for one in methods)),
        _numbers(tr("Efficiency"), "%", [one["efficiency_pct"] for one in methods], 2),
        _column(tr("Gain, points"), tuple(fixed(one["gain_points"], 2, sign=True) for one in methods)),
        _numbers(TERMS["shaft_kw"], "kW", [one["shaft_kw"] for one in methods]),
    ]
    remarks = tuple(as_message(one["remark"]) if one["remark"] else "" for one in methods)
    filled = [column for column in columns if set(column.cells) != {ABSENT}]
    return Table(tr("Predicted best efficiency"), (*filled, _column(tr_as("on a method", "Remark"), remarks)))


def _along(prediction: Document) -> Table:
    """Tabulates the curves at a few flows, evenly spaced."""
    curves = prediction["curves"]
    last = len(curves["flow_m3h"]) - 1
    rows = sorted({round(last * row / (_ROWS_ALONG - 1)) for row in range(_ROWS_ALONG)})
    series = [(tr_as("scale model", "Model"), curves["model_efficiency_pct"])]
    with_curve = [one for one in prediction["methods"] if one["curve"]]
    series += [(as_message(one["name"]), one["curve"]["efficiency_pct"]) for one in with_curve]
    flow = _numbers(TERMS["flow_m3h"], "m³/h", [curves["flow_m3h"][row] for row in rows])
    head = _numbers(TERMS["head_m"], "m", [curves["head_m"][row] for row in rows])
    efficiencies = [_numbers(label, "%", [values[row] for row in rows], 2) for label, values in series]
    return Table(tr("Predicted efficiency along the curve"), (flow, head, *efficiencies))


def _components(components: list[Document]) -> Table:
    constants, parts = ("km", "kv", "kf", "kz"), ("hydraulic_pct", "volumetric_pct", "mechanical_pct")
    labels: tuple[Words, ...] = (
        tr("Constants"),
        *(key.capitalize() for key in constants),
        tr("Residual, rms points"),
        tr("Friction ratio λr"),
        tr("Hydraulic efficiency, %"),
        tr("Volumetric efficiency, %"),
        tr("Mechanical efficiency, %"),
    )

    def column(one: Document) -> Column:
        shares = [f"{fixed(one['model'][key], 2)} → {fixed(one['prototype'][key], 2)}" for key in parts]
        figures = {key: f"{one[key]:.4g}" if one[key] < 1000 else fixed(one[key], 0) for key in constants}
        cells: tuple[Words, ...] = (
            tr("fitted to {count} points", count=one["points"]) if one["fitted"] else tr("short cut"),
            *(_doubted(figures[key], key in one["undetermined"]) for key in constants),
            fixed(one["residual_points"], 2),
            fixed(one["friction_ratio"], 3),
            *(_doubted(share, bool(one["undetermined"])) for share in shares),
        )
        return _column(as_message(one["name"]), cells)

    return Table(tr("Loss components"), (_column(_NO_LABEL, labels), *map(column, components)))


def _doubted(number: str, doubt: bool) -> str:
    return f"({number})" if doubt else number


def _input(one: Document) -> Field:
    value = as_message(one["value"]) if isinstance(one["value"], dict) else f"{one['value']:.5g}"
    return Field(run_on(as_message(one["label"]), tr("(default)") if one["assumed"] else None), value)


def _left_out(methods: list[Document]) -> Iterator[Words]:
    """Names the methods that were left out, those with the same reason together."""
    by_reason: dict[Message, list[Message]] = {}
    for one in methods:
        by_reason.setdefault(as_message(one["reason"]), []).append(as_message(one["name"]))
    for reason, names in by_reason.items():
        yield headed(joined(names, tr_as("between names that hold commas", "; ")), reason)
