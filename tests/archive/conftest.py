import pytest

from bench.archive.archive import Archive
from tests.archive.helpers import name_maker
from tests.archive.story import told
from tests.postgres import new_database


@pytest.fixture
def archive(tmp_path):
    with Archive.open(tmp_path / "data") as opened:
        name_maker(opened.folder)
        yield opened


@pytest.fixture(params=["sqlite", "postgresql"])
def empty(request, tmp_path):
    """An empty archive of each kind."""
    if request.param == "sqlite":
        opened = Archive.open(tmp_path / "data")
    else:
        opened = Archive.open_central(new_database(request.getfixturevalue("postgres_server")))
    with opened:
        yield opened


@pytest.fixture
def central(postgres_url):
    with Archive.open_central(postgres_url) as opened:
        yield opened


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def story(request, tmp_path_factory):
    """The story's archive of each kind, and its tests' ids."""
    server = request.getfixturevalue("postgres_server") if request.param == "postgresql" else None
    with told(tmp_path_factory.mktemp("story"), server) as both:
        yield both
