"""Search ignores case in every script, in rows that were stored without a thought of it."""

import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bench.archive.archive import Archive
from bench.archive.search.filters import Filter
from bench.archive.search.listing import search
from tests.archive.rows import add_rows
from tests.postgres import new_database

STORED = [
    {"customer": "Київводоканал"},
    {"customer": "İSTANBUL SU İŞLERİ"},
    {"customer": "Wodociągi Łódź"},
    {"customer": "Ύδρευση Αθήνας"},
    {"customer": unicodedata.normalize("NFD", "Cấp nước Đà Nẵng")},
    {"customer": "Große Straße (100%_a/b) 水务"},
    {"serial": "НС-007"},
    {"order_number": "ҚС-12"},
    {"operator": "Işık"},
    {"model": "ЭЦВ 6-10"},
]


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def found(request, tmp_path_factory):
    if request.param == "sqlite":
        archive = Archive.open(tmp_path_factory.mktemp("folding"))
    else:
        archive = Archive.open_central(new_database(request.getfixturevalue("postgres_server")))
    with archive:
        blank = dict.fromkeys(("customer", "order_number", "operator"))
        ids = add_rows(archive, [blank | columns for columns in STORED])
        yield lambda text: sorted(ids.index(test.id) for test in search(archive, Filter(text=text)).tests)


@pytest.mark.parametrize(
    ("typed", "rows"),
    [
        ("КИЇВ", [0]),
        ("istanbul su işleri", [1]),
        ("ŁÓDŹ", [2]),
        ("ΥΔΡΕΥΣΗ ΑΘΗΝΑΣ", [3]),
        ("CẤP NƯỚC đà", [4]),
        ("GROSSE STRASSE", [5]),
        ("straße (100%_A/B) 水", [5]),
        ("нс-0", [6]),
        ("қс", [7]),
        ("IŞIK", [8]),
        ("эцв", [9]),
        ("киів", []),
        ("ки.в", []),
        ("ки%в", []),
        ("istanbul_su", []),
        ("ß[", []),
    ],
)
def test_typed_in_another_case(found, typed, rows):
    assert found(typed) == rows


@given(st.data())
def test_any_part_of_a_stored_text_finds_it_in_any_case(found, data):
    row = data.draw(st.integers(0, len(STORED) - 1))
    whole = unicodedata.normalize("NFC", *STORED[row].values())
    part = whole[data.draw(st.slices(len(whole)).filter(lambda part: part.step in (None, 1)))].strip()
    case = data.draw(st.sampled_from([str.upper, str.lower, str.title, str]))
    assert row in found(unicodedata.normalize(data.draw(st.sampled_from(["NFC", "NFD"])), case(part)))
