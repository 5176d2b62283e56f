"""The pages speak each language that has a catalogue."""

import io
import re
import shutil
import subprocess
import sys

import httpx
import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from bench.archive.archive import Archive
from bench.archive.users import add_user
from tests.i18n.messages import ROOT, compiled, new_catalogue
from tests.web.visitors import PASSWORD

PORTUGUESE = {
    ("English", "the name of this language, in itself"): "Português",
    ("Search", None): "Pesquisar",
    ("Tests", "worksheet"): "Ensaios/testes",
    ("Verdict", None): "Resultado",
    ("New id taken", None): "Novo id",
    ("Certificate numbers now hold the new id {id}, so that none is given twice.", None): "Agora com {id}.",
    ("Wrong name or password.", None): "Nome ou senha errados.",
}


def switch(page):
    return dict(re.findall(r'data-language="(\w+)">(.*?)<', page.text))


@pytest.fixture(scope="module")
def four_languages(tmp_path_factory):
    """Serves a copied data folder from a product that has also Portuguese, and German with no words yet."""
    home = tmp_path_factory.mktemp("languages")
    shutil.copytree(ROOT / "bench", home / "bench")
    shutil.copytree(ROOT / "config", home / "config")
    for language, words in (("pt_BR", PORTUGUESE), ("de", {})):
        catalogue = new_catalogue(language)
        for (english, context), translated in words.items():
            catalogue.add(english, translated, context=context)
        (home / f"bench/i18n/locale/{language}.mo").write_bytes(compiled(catalogue))
    with Archive.open(home / "original") as archive:
        add_user(archive, "qa", PASSWORD, "qa", None)
    shutil.copytree(home / "original", home / "data")
    command = [sys.executable, "-m", "bench", "serve", "--data", "data", "--port", "0"]
    with subprocess.Popen(command, cwd=home, stdout=subprocess.PIPE, encoding="utf-8") as daemon:
        try:
            url = re.search(r"http://[\d.:]+", daemon.stdout.readline())[0]
            with httpx.Client(base_url=url, headers={"Origin": url}, timeout=120, trust_env=False) as http:
                http.post("/api/session", json={"name": "qa", "password": PASSWORD})
                yield http
        finally:
            daemon.terminate()


@pytest.fixture
def portuguese(four_languages):
    four_languages.cookies.set("pumpbench-language", "pt_BR")
    return four_languages


@pytest.mark.parametrize("chosen", [None, "both", "xx"])
def test_chinese_is_the_default(client, chosen):
    page = client("operator", chosen).get("/tests")
    assert '<html lang="zh-CN">' in page.text
    assert switch(page)["en"] == "English" and "zh" not in switch(page)


def test_each_other_language_names_itself_in_the_switch(portuguese):
    page = portuguese.get("/tests")
    assert '<html lang="pt-BR">' in page.text and "<title>Pesquisar" in page.text
    assert switch(page) == {"zh": "中文", "en": "English", "de": "de"}
    portuguese.cookies.set("pumpbench-language", "en")
    assert switch(portuguese.get("/tests"))["pt_BR"] == "Português"


@pytest.mark.parametrize(
    ("query", "title", "heading"),
    [
        ("", "Ensaios testes", "Resultado"),
        ("?lang=de", "Tests", "Verdict"),
        ("?lang=both", "试验记录", "结论 / Verdict"),
    ],
)
def test_an_export_follows_the_language(portuguese, query, title, heading):
    book = CalamineWorkbook.from_filelike(io.BytesIO(portuguese.get(f"/api/tests.xlsx{query}").content))
    assert book.get_sheet_by_name(title).to_python()[0][4] == heading


def test_the_audit_trail_keeps_a_reason_in_each_language(portuguese):
    assert re.search(
        r"Novo id: The data folder was copied.* Agora com \w{6}\.", portuguese.get("/verify/audit").text
    )


def test_a_refusal_is_shown_in_the_language_that_was_switched_to(four_languages, screens):
    with screens.page(None, str(four_languages.base_url), None, "en") as page:
        page.goto(f"{four_languages.base_url}/login")
        page.get_by_role("button", name="Português").tap()
        expect(page.locator("html")).to_have_attribute("lang", "pt-BR")
        page.fill("[name=name]", "qa")
        page.fill("[name=password]", "wrong")
        page.keyboard.press("Enter")
        expect(page.locator("output")).to_have_text("Nome ou senha errados.")
