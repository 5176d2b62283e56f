"""A prediction as worded and rounded rows, for the terminal, the page and the PDF alike."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from reports.glossary import TERMS
from reports.numbers import ABSENT, decimals_for, fixed, significant
from reports.rows import Column, Field, Table, fields
from reports.words import Document, Phrase, Words, joined

_WORDS = {
    "title": ("Prototype Performance Prediction", "原型泵性能预测报告"),
    "mark": ("Prediction, not a measurement", "预测值，非实测"),
    "standing": (
        "A prediction from a model test. The prototype has not been measured.",
        "本报告由模型试验换算得出，原型泵未经实测。",
    ),
    "limits": (
        "The prototype is taken to be geometrically similar, in the same liquid, and free of cavitation. "
        "Flow and head follow the similarity laws. Remarks on the methods are those of the paper "
        "水泵及泵装置效率换算方法.",
        "假定原型与模型几何相似、介质相同且不发生汽蚀。流量和扬程按相似定律换算。"
        "对各方法的评价引自《水泵及泵装置效率换算方法》。",
    ),
    "model_test": ("Model test", "模型试验"),
    "designation": ("Designation", "型号"),
    "machines": ("Best efficiency point", "最高效率点"),
    "model": ("Model", "模型"),
    "prototype": ("Prototype", "原型"),
    "diameter": ("Impeller diameter", "叶轮直径"),
    "model_efficiency": ("Model efficiency", "模型效率"),
    "diameter_ratio": ("Diameter ratio", "直径比"),
    "speed_ratio": ("Speed ratio", "转速比"),
    "similarity": ("Similarity, per stage and eye", "相似准数（单级单吸）"),
    "type_number": ("Type number K", "型式数 K"),
    "flow_coefficient": ("Flow coefficient", "流量系数"),
    "head_coefficient": ("Head coefficient", "扬程系数"),
    "power_coefficient": ("Power coefficient", "功率系数"),
    "methods": ("Predicted best efficiency", "最高效率预测值"),
    "efficiency": ("Efficiency", "效率"),
    "gain": ("Gain, points", "提高（百分点）"),
    "remark": ("Remark", "评价"),
    "comparison": ("Methods compared", "各方法对比"),
    "curves": ("Predicted curves", "预测性能曲线"),
    "along": ("Predicted efficiency along the curve", "沿曲线的效率预测值"),
    "installation_head": ("Installation head", "装置扬程"),
    "installation": ("Installation", "装置效率"),
    "prototype_flow": ("Prototype flow", "原型流量"),
    "gains": ("Gain over the model, points", "比模型提高的百分点"),
    "components": ("Loss components", "损失分解"),
    "source": ("Constants", "系数来源"),
    "fitted": ("fitted to {count} points", "由 {count} 个测点拟合"),
    "short_cut": ("short cut", "简化估算"),
    "residual_points": ("Residual, rms points", "均方根残差，百分点"),
    "friction_ratio": ("Friction ratio λr", "摩阻系数比 λr"),
    "hydraulic_pct": ("Hydraulic efficiency, %", "水力效率，%"),
    "volumetric_pct": ("Volumetric efficiency, %", "容积效率，%"),
    "mechanical_pct": ("Mechanical efficiency, %", "机械效率，%"),
    "component_key": (
        "Q is in m³/s and H in m. The points cannot fix what is in brackets. Model → prototype.",
        "系数对应的单位为 Q：m³/s，H：m；括号内的数值无法由测点确定。箭头表示模型 → 原型。",
    ),
    "inputs": ("Inputs", "输入参数"),
    "assumed": ("(default)", "（默认）"),
    "left_out": ("Methods left out", "未采用的方法"),
}
WORDS = {key: Phrase(*words) for key, words in _WORDS.items()}
_NO_LABEL = Phrase("", "")
_ROWS_ALONG = 8


@dataclass(frozen=True)
class PredictionView:
    """One point leaves empty what only a model test gives."""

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
        warnings=tuple(map(Phrase.of, prediction["warnings"])),
    )


def _identity(prediction: Document) -> tuple[Field, ...]:
    return fields(
        (WORDS["model_test"], prediction.get("serial")),
        (WORDS["designation"], prediction.get("pump_model")),
        (WORDS["model_efficiency"], f"{fixed(prediction['model_efficiency_pct'], 2)} %"),
        (WORDS["diameter_ratio"], f"{prediction['diameter_ratio']:.5g}"),
        (WORDS["speed_ratio"], f"{prediction['speed_ratio']:.5g}"),
    )


def _machines(prediction: Document) -> Table:
    labels = {
        "diameter_mm": (WORDS["diameter"], "mm"),
        "speed_rpm": (TERMS["speed_rpm"], "r/min"),
        "flow_m3h": (TERMS["flow_m3h"], "m³/h"),
        "head_m": (TERMS["head_m"], "m"),
    }
    keys = [key for key in labels if prediction["model"][key] is not None]
    columns = [
        _column(WORDS[machine], tuple(significant(prediction[machine][key]) for key in keys))
        for machine in ("model", "prototype")
    ]
    return Table(
        WORDS["machines"], (_column(_NO_LABEL, tuple(joined(labels[key]) for key in keys)), *columns)
    )


def _similarity(numbers: Document) -> tuple[Field, ...]:
    labels: dict[str, Words] = {
        "ns": joined([TERMS["specific_speed"], "ns"], " ", " "),
        "nq": "nq (m³/s, m)",
        "ns_us": "Ns (US gpm, ft)",
        "ns_jis": "ns (JIS: m³/min, m)",
    }
    keys = ("type_number", "flow_coefficient", "head_coefficient", "power_coefficient")
    return (
        *(Field(label, significant(numbers[key])) for key, label in labels.items()),
        *(Field(WORDS[key], f"{numbers[key]:#.4g}") for key in keys if numbers[key] is not None),
    )


def _column(label: Phrase, cells: tuple[Words, ...], unit: str = "") -> Column:
    return Column(label.en, label, unit, cells)


def _numbers(label: Phrase, unit: str, values: Iterable[float | None], decimals: int | None = None) -> Column:
    values = list(values)
    places = decimals_for(values) if decimals is None else decimals
    return _column(label, tuple(fixed(value, places) for value in values), unit)


def _methods(methods: list[Document]) -> Table:
    columns = [
        _column(TERMS["method"], tuple(Phrase.of(one["name"]) for one in methods)),
        _numbers(WORDS["efficiency"], "%", (one["efficiency_pct"] for one in methods), 2),
        _column(WORDS["gain"], tuple(fixed(one["gain_points"], 2, sign=True) for one in methods)),
        _numbers(TERMS["shaft_kw"], "kW", (one["shaft_kw"] for one in methods)),
    ]
    remarks = tuple(Phrase.of(one["remark"]) if one["remark"] else "" for one in methods)
    filled = [column for column in columns if set(column.cells) != {ABSENT}]
    return Table(WORDS["methods"], (*filled, _column(WORDS["remark"], remarks)))


def _along(prediction: Document) -> Table:
    curves = prediction["curves"]
    last = len(curves["flow_m3h"]) - 1
    rows = sorted({round(last * row / (_ROWS_ALONG - 1)) for row in range(_ROWS_ALONG)})
    series = [(WORDS["model"], curves["model_efficiency_pct"])]
    series += [
        (Phrase.of(one["name"]), one["curve"]["efficiency_pct"])
        for one in prediction["methods"]
        if one["curve"]
    ]
    return Table(
        WORDS["along"],
        (
            _numbers(TERMS["flow_m3h"], "m³/h", (curves["flow_m3h"][row] for row in rows)),
            _numbers(TERMS["head_m"], "m", (curves["head_m"][row] for row in rows)),
            *(_numbers(label, "%", (values[row] for row in rows), 2) for label, values in series),
        ),
    )


def _components(components: list[Document]) -> Table:
    constants, parts = ("km", "kv", "kf", "kz"), ("hydraulic_pct", "volumetric_pct", "mechanical_pct")
    labels: tuple[Words, ...] = (
        WORDS["source"],
        *(key.capitalize() for key in constants),
        *(WORDS[key] for key in ("residual_points", "friction_ratio", *parts)),
    )

    def column(one: Document) -> Column:
        shares = [f"{fixed(one['model'][key], 2)} → {fixed(one['prototype'][key], 2)}" for key in parts]
        cells: tuple[Words, ...] = (
            WORDS["fitted"].fill(count=str(one["points"])) if one["fitted"] else WORDS["short_cut"],
            *(_doubted(_constant(one[key]), key in one["undetermined"]) for key in constants),
            fixed(one["residual_points"], 2),
            fixed(one["friction_ratio"], 3),
            *(_doubted(share, bool(one["undetermined"])) for share in shares),
        )
        return _column(Phrase.of(one["name"]), cells)

    return Table(WORDS["components"], (_column(_NO_LABEL, labels), *map(column, components)))


def _constant(value: float) -> str:
    return f"{value:.4g}" if value < 1000 else fixed(value, 0)


def _doubted(number: str, doubt: bool) -> str:
    return f"({number})" if doubt else number


def _input(one: Document) -> Field:
    value = Phrase.of(one["value"]) if isinstance(one["value"], dict) else f"{one['value']:.5g}"
    return Field(
        joined([Phrase.of(one["label"]), WORDS["assumed"] if one["assumed"] else None], " ", ""), value
    )


def _left_out(methods: list[Document]) -> Iterator[Words]:
    by_reason: dict[Phrase, list[Phrase]] = {}
    for one in methods:
        by_reason.setdefault(Phrase.of(one["reason"]), []).append(Phrase.of(one["name"]))
    for reason, names in by_reason.items():
        yield joined([joined(names, "; ", "、"), reason], ": ", "：")
