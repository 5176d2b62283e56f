"""What a release has offered stays offered. Run as a module, this adds today's names to promised.txt."""

import inspect
from collections import defaultdict
from functools import reduce
from pathlib import Path
from urllib.parse import quote

from typer.main import get_command

import bench
from bench.analysis.scale_up.inputs import Prototype
from bench.analysis.scale_up.result import Prediction
from bench.cli.main import app
from bench.files.description import BENCH_ONLY, Description
from bench.model.result import Result
from bench.settings.catalogue import _Catalogue
from bench.settings.factory import Factory
from bench.settings.station import _StationFile
from bench.web.app import create_app
from bench.web.site import Site
from drivers.profile import Profile

PROMISED = Path(__file__).with_name("promised.txt")
DOCUMENTS = {
    "result": Result,
    "scale-up": Prediction,
    "scale-up inputs": Prototype,
    "test file": Description,
    "catalogue": _Catalogue,
    "station": _StationFile,
    "factory": Factory,
    "profile": Profile,
}


def keys(schema, root, place):
    """(place, name) of each key in a JSON schema, and of each word that a key may hold."""
    if "$ref" in schema:
        schema = reduce(dict.get, schema["$ref"].split("/")[1:], root)
    if schema.get("title") == "Result" and schema is not root:
        return  # listed once, by itself
    yield from ((place, quote(str(word))) for word in schema.get("enum", ()))
    for name, inner in schema.get("properties", {}).items():
        yield place, name
        yield from keys(inner, root, f"{place}.{name}")
    for inner in (*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from keys(inner, root, place)


def flags(command, place):
    yield from ((place, flag) for each in command.params for flag in each.opts if flag.startswith("-"))
    for name, inner in getattr(command, "commands", {}).items():
        yield place, name
        yield from flags(inner, f"{place} {name}")


def routes():
    api = create_app(Site(None, None)).openapi()
    for path, methods in api["paths"].items():
        for method, route in methods.items():
            place = f"{method.upper()} {path}"
            yield path, method.upper()
            yield from ((place, each["name"]) for each in route.get("parameters", ()))
            answers = [("answer", answer) for status, answer in route["responses"].items() if status < "3"]
            for side, body in (("body", route.get("requestBody", {})), *answers):
                for content in body.get("content", {}).values():
                    yield from keys(content.get("schema", {}), api, f"{place} {side}")


def offered():
    names = {*flags(get_command(app), "pumpbench"), *routes()}
    for name in bench.__all__:
        names.add(("bench", name))
        if inspect.isfunction(function := getattr(bench, name)):
            names |= {(f"bench.{name}", argument) for argument in inspect.signature(function).parameters}
    for place, model in DOCUMENTS.items():
        schema = model.model_json_schema()
        for refused in BENCH_ONLY if model is Description else ():
            del schema["properties"][refused]
        names |= set(keys(schema, schema, place))
    profiles = Path(inspect.getfile(Profile)).with_name("profiles").glob("*.toml")
    return names | {("shipped profiles", path.stem) for path in profiles}


def promised():
    lines = (line.split(": ", 1) for line in PROMISED.read_text(encoding="utf-8").splitlines())
    return {(place, name) for place, names in lines for name in names.split()}


def test_every_promised_name_is_still_offered():
    assert ("pumpbench analyse", "--json") in promised()
    assert promised() - offered() == set()


if __name__ == "__main__":
    by_place = defaultdict(list)
    for place, name in sorted(promised() | offered()):
        by_place[place].append(name)
    text = "".join(f"{place}: {' '.join(names)}\n" for place, names in by_place.items())
    PROMISED.write_text(text, encoding="utf-8")
