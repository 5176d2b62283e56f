import pytest
from playwright.sync_api import expect

from tests.web.visitors import audited


def test_a_mistake_in_editing_loses_nothing(visit, site):
    page = visit("/catalogue", "qa")
    box = page.locator("textarea")
    text = box.input_value()
    mistaken = text.replace("head_m = 36", "haed_m = 37")
    box.fill(mistaken)
    page.get_by_role("button", name="Save").click()
    expect(page.locator("output")).to_contain_text('did you mean "head_m"')
    assert box.input_value() == mistaken
    assert site.catalogue()["200QJ63-36"].pump.head_m == 36

    edited = text.replace("head_m = 36", "head_m = 37.5  # </textarea> 修订")
    box.fill(edited)
    page.get_by_role("button", name="Save").click()
    expect(page.locator("tr", has_text="200QJ63-36")).to_contain_text("37.5")
    assert box.input_value() == edited
    assert (site.archive.folder / "catalogue.toml").read_text(encoding="utf-8") == edited
    assert audited(site, "catalogue.saved") == [("qa", "catalogue.toml")]


def test_the_second_of_two_editors_is_told(client):
    http = client("qa")
    opened = http.get("/api/catalogue").json()
    assert http.put("/api/catalogue", json=opened | {"text": opened["text"] + "# first"}).status_code == 200
    assert http.put("/api/catalogue", json=opened | {"text": opened["text"] + "# second"}).status_code == 409
    assert http.get("/api/catalogue").json()["text"].endswith("# first")


@pytest.mark.parametrize(
    "content", ["# 型号\n[[model]\n".encode("utf-16"), "# 型号\n".encode() + bytes(99) + b"x"]
)
def test_a_file_broken_in_notepad_or_by_a_power_cut_can_be_mended(client, site, content):
    http = client("qa")
    sound = http.get("/api/catalogue").json()["text"]
    (site.archive.folder / "catalogue.toml").write_bytes(content)
    assert http.get("/api/models").status_code == 400
    assert "# 型号" in http.get("/catalogue").text
    broken = http.get("/api/catalogue").json()
    assert http.put("/api/catalogue", json=broken | {"text": sound}).status_code == 200
    assert len(http.get("/api/models").json()) == 3
