import pytest

from bench.errors import BenchError, InputError
from bench.paths import shipped
from bench.settings.catalogue import catalogue_path, load_catalogue, model_for_serial, save_catalogue

SHIPPED = shipped("config") / "catalogue.toml"
TEXT = SHIPPED.read_text(encoding="utf-8")


def test_the_well_pumps_carry_the_guarantees_of_gbt_2816():
    models = load_catalogue(SHIPPED)
    for name, figures in {"200QJ63-36": (63, 36, 2850, 74), "250QJ140-90": (140, 90, 2875, 76)}.items():
        pump = models[name].pump
        assert (pump.model, pump.flow_m3h, pump.head_m, pump.speed_rpm, pump.efficiency_pct) == (
            name,
            *figures,
        )


def test_the_text_as_typed_takes_the_shipped_ones_place(tmp_path):
    assert catalogue_path(tmp_path) == SHIPPED
    text = TEXT.replace("head_m = 36", "head_m = 37  # 新叶轮")
    save_catalogue(tmp_path / "catalogue.toml", text.replace("\n", "\r\n"))
    assert load_catalogue(catalogue_path(tmp_path))["200QJ63-36"].pump.head_m == 37
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == [text]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("head_m = 90", "head = 90", 'model "250QJ140-90": pump.head: unknown key; did you mean "head_m"'),
        ('"250QJ140-90"', '"200QJ63-36"', "used twice"),
        ('type = "water-filled"', 'type = "water_filled"', 'model "200QJ63-36": .* one of water-filled'),
        ('"QJ140-"', '"qj63-"', "same prefix"),
        (", max = 798", "", r'model "250QJ140-90": checks\[4\]: the check locked_rotor needs'),
        ('"earthing" }', '"direction" }', "listed twice"),
        (TEXT, "", "at least one"),
        (TEXT, "model = [1]", r"model\[1\]: must be a table"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_catalogue_is_not_saved(tmp_path, old, new, message):
    path = tmp_path / "catalogue.toml"
    save_catalogue(path, TEXT)
    with pytest.raises(InputError, match=message):
        save_catalogue(path, TEXT.replace(old, new))
    assert path.read_text(encoding="utf-8") == TEXT


def test_one_model_that_cannot_be_judged_leaves_a_stored_catalogue_readable(tmp_path):
    (path := tmp_path / "catalogue.toml").write_text(
        TEXT.replace('"water-filled"', '"wet"', 1), encoding="utf-8"
    )
    assert len(load_catalogue(path)) == 3


def test_a_failed_save_leaves_nothing_behind(tmp_path):
    (tmp_path / "catalogue.toml").mkdir()
    with pytest.raises(BenchError):
        save_catalogue(tmp_path / "catalogue.toml", TEXT)
    assert len(list(tmp_path.iterdir())) == 1


def test_the_longest_prefix_names_the_model(tmp_path):
    models = save_catalogue(tmp_path / "catalogue.toml", TEXT.replace('"QJ63-"', '"QJ"'))
    assert model_for_serial(models, "qj140-0001").name == "250QJ140-90"
    assert model_for_serial(models, "QJ63-0001").name == "200QJ63-36"
    assert model_for_serial(models, "X1") is None
