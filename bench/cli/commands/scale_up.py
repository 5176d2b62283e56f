"""`pumpbench scale-up`: the prototype's efficiency from its model's."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bench.cli.options import DataOption, JsonOption, LangOption, data_folder, open_archive
from bench.cli.terminal import language, print_json, tell
from bench.errors import InputError
from bench.i18n import Message, as_message, tr

if TYPE_CHECKING:
    from bench.analysis.scale_up.inputs import Prototype

commands = typer.Typer()

_FLAGS = {
    "diameter_mm": "--diameter",
    "speed_rpm": "--speed",
    "model_diameter_mm": "--model-diameter",
    "roughness_ratio": "--roughness-ratio",
    "diameter_ratio": "--diameter-ratio",
    "speed_ratio": "--speed-ratio",
}


def _number(metavar: str, meaning: str) -> Any:
    return typer.Option(metavar=metavar, help=meaning)


@commands.command("scale-up")
def scale_up(
    test: Annotated[
        str | None,
        typer.Argument(
            metavar="[TEST]", help="The model's test: a file, or a serial number or id in the archive."
        ),
    ] = None,
    efficiency: Annotated[
        float | None, _number("PCT", "The model's best efficiency, in place of a test.")
    ] = None,
    diameter: Annotated[float | None, _number("MM", "The prototype's impeller diameter.")] = None,
    speed: Annotated[float | None, _number("RPM", "The prototype's speed.")] = None,
    model_diameter: Annotated[float | None, _number("MM", "The model's, unless its test gives it.")] = None,
    diameter_ratio: Annotated[
        float | None, _number("R", "Prototype over model, in place of --diameter.")
    ] = None,
    speed_ratio: Annotated[float | None, _number("R", "Prototype over model, in place of --speed.")] = None,
    roughness_ratio: Annotated[
        float | None,
        _number("R", "Of the walls, prototype over model. JIS and the component method need it."),
    ] = None,
    inputs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A TOML file with further inputs of the methods.")
    ] = None,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the prediction as a PDF.")] = None,
    as_json: JsonOption = False,
    data: DataOption = None,
    lang: LangOption = None,
) -> None:
    """Predict a full-size pump from its model, by every method side by side."""
    from bench.analysis.scale_up.predict import predict, predict_point

    if (test is None) == (efficiency is None):
        raise InputError(tr("Give either the model's test or its --efficiency."))
    values = (diameter, speed, model_diameter, roughness_ratio, diameter_ratio, speed_ratio)
    prototype = _prototype(inputs, {k: v for k, v in zip(_FLAGS, values, strict=True) if v is not None})
    if efficiency is None:
        prediction = predict(_result_of(test or "", data_folder(data)), prototype)
    else:
        prediction = predict_point(efficiency, prototype)
    if not as_json:
        from bench.cli.display.prediction import show_prediction

        show_prediction(prediction, language(), _FLAGS)
    elif efficiency is None:
        print_json(prediction)
    else:
        print_json({"efficiency_pct": prediction["efficiency_pct"]})
        for warning in prediction["warnings"]:
            tell(as_message(warning), "yellow")
    if pdf:
        from bench.printing import Renderer
        from bench.saving import save

        with Renderer() as renderer:
            function = "reports.prediction.document:render"
            save(pdf, renderer.render_with(function, prediction=prediction, language=lang or "both"))
        tell(tr("Written: {pdf}", pdf=pdf))


def _prototype(file: Path | None, flags: dict[str, float]) -> "Prototype":
    """Reads the file's inputs, and lays the flags over them."""
    from bench.analysis.scale_up.inputs import Prototype
    from bench.parsing.toml import read_toml
    from bench.parsing.validation import validate

    def place(keys: tuple[str | int, ...]) -> Message:
        return Message(_FLAGS.get(str(keys[0]), "scale-up") if keys else "scale-up")

    written = read_toml(file) if file else {}
    validate(Prototype, written, file)
    return validate(Prototype, written | flags, "", place)


def _result_of(test: str, data: Path) -> dict[str, Any]:
    """Gives the result document of a test file, or of a test in the archive."""
    if Path(test).suffix.lower() in (".toml", ".xlsx", ".xls", ".csv"):
        from bench.cli.commands.analysis_run import analyse_file
        from bench.settings.catalogue import catalogue_path, load_catalogue

        return analyse_file(Path(test), load_catalogue(catalogue_path(data))).model_dump(mode="json")
    from bench.archive.archive import Archive
    from bench.archive.certificates.lookup import find_test
    from bench.archive.records import load_document

    if not Archive.exists(data):
        cause = tr("{test!r} is no test file (.toml, .xlsx), and {data} holds no archive to look it up in.")
        raise InputError(cause.fill(test=test, data=data))
    with open_archive(data) as archive:
        return load_document(archive, find_test(archive, test).id)
