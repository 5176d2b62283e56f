from bench.archive.search.filters import Filter
from bench.archive.search.listing import search
from bench.paths import shipped
from tests.files.test_form import LEAST, filled
from tests.web.visitors import refusal


def example(**replaced):
    files = {path.name: path.read_bytes() for path in (shipped("config") / "example").iterdir()}
    return [("files", pair) for pair in (files | replaced).items()]


def test_an_upload_is_stored_once_if_asked(client, site):
    post = client("operator").post
    analysed = post("/api/analyse", files=example()).json()
    assert (analysed["result"]["verdict"], analysed["test_id"]) == ("pass", None)
    assert any("Flow (m3/h)" in line["en"] for line in analysed["account"])
    assert not search(site.archive, Filter()).tests
    stored = {post("/api/analyse", files=example(), data={"store": "true"}).json()["test_id"] for _ in "12"}
    assert [(test.id, test.imported) for test in search(site.archive, Filter()).tests] == [(*stored, True)]


def test_the_blank_form_can_be_uploaded_when_filled_in(client):
    operator = client("operator")
    blank = operator.get("/api/form.xlsx").content
    assert "blank.xlsx" in refusal(operator.post("/api/analyse", files={"files": ("blank.xlsx", blank)}))
    assert operator.post("/api/analyse", files={"files": ("试验.xlsx", filled(LEAST))}).json()["result"][
        "points"
    ]


def test_a_bad_upload_names_its_cell(client):
    post, files = client("operator").post, dict(pair for _, pair in example())
    rows = files["load.csv"].splitlines()
    rows[2] = b"1O" + rows[2][rows[2].index(b",") :]
    said = refusal(post("/api/analyse", files=example(**{"load.csv": b"\n".join(rows)})))
    assert "load.csv" in said and "row 3" in said and "column A" in said
    assert "not uploaded" in refusal(post("/api/analyse", files={"files": ("test.toml", files["test.toml"])}))
    assert "two uploaded files" in refusal(post("/api/analyse", files=example() * 2))
