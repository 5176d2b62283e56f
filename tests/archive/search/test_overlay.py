import pytest

from bench.archive.search.overlay import load_curves, overlay_chart
from bench.errors import InputError
from tests.archive.story import names


def test_overlay(story):
    archive, ids = story
    pumps = load_curves(archive, [ids.plain, ids.simulated, ids.awkward, ids.plain])
    assert names(ids, [pump.test for pump in pumps]) == "plain simulated awkward"
    chart = overlay_chart(pumps, "en")
    assert "1. 00123<" in chart and "2. SIM-1 (SIMULATED)<" in chart and "<b>" not in chart
    assert "Tolerance" in chart
    assert "Tolerance" not in overlay_chart(load_curves(archive, [ids.plain, ids.imported]), "en")
    with pytest.raises(InputError, match="1 to 12"):
        load_curves(archive, [str(n) for n in range(13)])
