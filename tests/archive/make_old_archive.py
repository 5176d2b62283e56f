"""Makes tests/archive/old/VERSION.zip, a small archive that every later release must open.

Run `python -m tests.archive.make_old_archive` just before a release. Never remake a released one.
"""

import tempfile
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

from argon2 import PasswordHasher

from bench.archive.archive import Archive
from bench.archive.backup.making import back_up
from bench.archive.certificates.issuing import approve, correct
from bench.archive.records import add_point, interrupt_test, start_test, store_test
from bench.archive.saved_no_load import remember_valve, save_no_load
from bench.archive.schema import ApiToken, User
from bench.grading.evaluate import evaluate
from bench.i18n import Message
from bench.printing import Renderer
from tests.archive.helpers import NOON, before_points, record, run_test
from tests.records import full_routine, well_type_test

OLD = Path(__file__).parent / "old"
SETTINGS = 'name = "示例泵业"\nnumber_prefix = "OLD"\nlanguage = "zh"\napprove_routine_passes = true\n'


def populate(archive, render):
    (archive.folder / "factory.toml").write_text(SETTINGS, encoding="utf-8")
    with archive.write() as session:
        session.add(User(id="qa", name="qa", role="qa", password_hash=PasswordHasher().hash("old password")))
        session.flush()
        session.add(ApiToken(user_id="qa", name="erp", token_hash=sha256(b"old token").hexdigest()))
    store_test(archive, evaluate(record("TYPE", base=well_type_test, imported=True, tested_at=NOON)), "qa")
    save_no_load(archive, "M1", well_type_test().no_load, model="200QJ63-36", simulated=False, by="operator")
    remember_valve(archive, "B1", "200QJ63-36", [(63.0, 44.5)], simulated=False)
    run_test(archive, "SIM", simulated=True)
    run_test(archive, "P1", "fail")
    first = approve(archive, run_test(archive, "P1", base=full_routine), "qa", render)
    correct(archive, first.number, "qa", "补填客户", render, {"customer": "水务公司"})

    made = record("P2")
    left = start_test(archive, before_points(made))
    for point in made.load.points[:2]:
        add_point(archive, left, 0, point)
    interrupt_test(archive, left, Message("Stopped.", "已停止。"))
    (archive.folder / "keys/bench.pem").unlink()  # its public half is enough to verify with


if __name__ == "__main__":
    target = OLD / f"{version('pumpbench')}.zip"
    with (
        tempfile.TemporaryDirectory() as folder,
        Archive.open(Path(folder)) as archive,
        Renderer() as renderer,
    ):
        populate(archive, renderer.render)
        target.unlink(missing_ok=True)
        print(back_up(archive, target, "qa"))
