"""A prediction as worded and rounded rows, for the terminal, the page and the PDF alike."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from bench.i18n.joining import headed, joined, run_on, with_commas
from bench.i18n.message import Message, as_message, tr, tr_as
from reports.glossary import TERMS
from reports.numbers import ABSENT, decimals_for, fixed, significant
from reports.rows import Column, Field, Table, fields
from reports.words import Document, Words

# The labels that more than one of terminal, page, PDF and charts show.
WORDS = {
    "standing": tr("A prediction from a model test. The prototype has not been measured."),
    "limits": tr(
        "The prototype is taken to be geometrically similar, in the same liquid, and free of cavitation. "
        "Flow and head follow the similarity laws. Remarks on the methods are those of the paper "
        "水泵及泵装置效率换算方法."
    ),
    "model": tr_as("scale model", "Model"),
    "model_efficiency": tr("Model efficiency"),
    "similarity": tr("Similarity, per stage and eye"),
    "comparison": tr("Methods compared"),
    "curves": tr("Predicted curves"),
    "component_key": tr(
        "Q is in m³/s and H in m. The points cannot fix what is in brackets. Model → prototype."
    ),
    "inputs": tr("Inputs"),
    "left_out": tr("Methods left out"),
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
    """Words and rounds a prediction."""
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
        (WORDS["model_efficiency"], f"{fixed(prediction['model_efficiency_pct'], 2)} %"),
        (tr("Diameter ratio"), f"{prediction['diameter_ratio']:.5g}"),
        (tr("Speed ratio"), f"{prediction['speed_ratio']:.5g}"),
    )


def _machines(prediction: Document) -> Table:
    labels = {
        "diameter_mm": (tr("Impeller diameter"), "mm"),
        "speed_rpm": (TERMS["speed_rpm"], "r/min"),
        "flow_m3h": (TERMS["flow_m3h"], "m³/h"),
        "head_m": (TERMS["head_m"], "m"),
    }
    keys = [key for key in labels if prediction["model"][key] is not None]
    columns = [
        _column(label, tuple(significant(prediction[machine][key]) for key in keys))
        for machine, label in (("model", WORDS["model"]), ("prototype", tr("Prototype")))
    ]
    names = _column(_NO_LABEL, tuple(with_commas(labels[key]) for key in keys))
    return Table(tr("Best efficiency point"), (names, *columns))


def _similarity(numbers: Document) -> tuple[Field, ...]:
    labels: dict[str, Words] = {
        "ns": joined([TERMS["specific_speed"], "ns"], " "),
        "nq": "nq (m³/s, m)",
        "ns_us": "Ns (US gpm, ft)",
        "ns_jis": "ns (JIS: m³/min, m)",
    }
    coefficients = {
        "type_number": tr("Type number K"),
        "flow_coefficient": tr("Flow coefficient"),
        "head_coefficient": tr("Head coefficient"),
        "power_coefficient": tr("Power coefficient"),
    }
    known = {key: label for key, label in coefficients.items() if numbers[key] is not None}
    return (
        *(Field(label, significant(numbers[key])) for key, label in labels.items()),
        *(Field(label, f"{numbers[key]:#.4g}") for key, label in known.items()),
    )


def _column(label: Message, cells: tuple[Words, ...], unit: str = "") -> Column:
    return Column(label.en, label, unit, cells)


def _numbers(
    label: Message, unit: str, values: Iterable[float | None], decimals: int | None = None
) -> Column:
    values = list(values)
    places = decimals_for(values) if decimals is None else decimals
    return _column(label, tuple(fixed(value, places) for value in values), unit)


def _methods(methods: list[Document]) -> Table:
    columns = [
        _column(TERMS["method"], tuple(as_message(one["name"]) for one in methods)),
        _numbers(tr("Efficiency"), "%", (one["efficiency_pct"] for one in methods), 2),
        _column(tr("Gain, points"), tuple(fixed(one["gain_points"], 2, sign=True) for one in methods)),
        _numbers(TERMS["shaft_kw"], "kW", (one["shaft_kw"] for one in methods)),
    ]
    remarks = tuple(as_message(one["remark"]) if one["remark"] else "" for one in methods)
    filled = [column for column in columns if set(column.cells) != {ABSENT}]
    return Table(tr("Predicted best efficiency"), (*filled, _column(tr_as("on a method", "Remark"), remarks)))


def _along(prediction: Document) -> Table:
    curves = prediction["curves"]
    last = len(curves["flow_m3h"]) - 1
    rows = sorted({round(last * row / (_ROWS_ALONG - 1)) for row in range(_ROWS_ALONG)})
    series = [(WORDS["model"], curves["model_efficiency_pct"])]
    series += [
        (as_message(one["name"]), one["curve"]["efficiency_pct"])
        for one in prediction["methods"]
        if one["curve"]
    ]
    return Table(
        tr("Predicted efficiency along the curve"),
        (
            _numbers(TERMS["flow_m3h"], "m³/h", (curves["flow_m3h"][row] for row in rows)),
            _numbers(TERMS["head_m"], "m", (curves["head_m"][row] for row in rows)),
            *(_numbers(label, "%", (values[row] for row in rows), 2) for label, values in series),
        ),
    )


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
        cells: tuple[Words, ...] = (
            tr("fitted to {count} points", count=one["points"]) if one["fitted"] else tr("short cut"),
            *(_doubted(_constant(one[key]), key in one["undetermined"]) for key in constants),
            fixed(one["residual_points"], 2),
            fixed(one["friction_ratio"], 3),
            *(_doubted(share, bool(one["undetermined"])) for share in shares),
        )
        return _column(as_message(one["name"]), cells)

    return Table(tr("Loss components"), (_column(_NO_LABEL, labels), *map(column, components)))


def _constant(value: float) -> str:
    return f"{value:.4g}" if value < 1000 else fixed(value, 0)


def _doubted(number: str, doubt: bool) -> str:
    return f"({number})" if doubt else number


def _input(one: Document) -> Field:
    value = as_message(one["value"]) if isinstance(one["value"], dict) else f"{one['value']:.5g}"
    return Field(run_on(as_message(one["label"]), tr("(default)") if one["assumed"] else None), value)


def _left_out(methods: list[Document]) -> Iterator[Words]:
    by_reason: dict[Message, list[Message]] = {}
    for one in methods:
        by_reason.setdefault(as_message(one["reason"]), []).append(as_message(one["name"]))
    for reason, names in by_reason.items():
        yield headed(joined(names, tr_as("between names that hold commas", "; ")), reason)
