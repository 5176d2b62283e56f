import json
import re


def test_every_answer_of_the_api_is_described(client):
    operations = [
        one for path in client(None).get("/openapi.json").json()["paths"].values() for one in path.values()
    ]
    assert len({operation["operationId"] for operation in operations}) == len(operations)
    for operation in operations:
        assert operation["description"]
        status, answer = next(iter(operation["responses"].items()))
        described = [
            kind != "application/json" or media["schema"] for kind, media in answer.get("content", {}).items()
        ]
        assert status == "204" or (described and all(described)), operation["operationId"]


def test_schemas_keep_the_names_that_release_1_0_0_published(client):
    text = client(None).get("/openapi.json").text
    schemas = json.loads(text)["components"]["schemas"]
    for name in ("Dossier", "Listed", "Characteristic", "Entry"):
        assert schemas[name]["title"] == name
    assert schemas["Dossier"]["properties"]["test"] == {"$ref": "#/components/schemas/Listed"}
    assert set(re.findall(r'"#/components/schemas/(.*?)"', text)) <= schemas.keys()
    assert not re.search("TestDetails|TestSummary|ControlChartSeries|PromptField", text)
