from typer.testing import CliRunner

from bench.archive.archive import Archive
from bench.archive.users import check_password
from bench.cli.main import app
from tests.archive.helpers import owner_of_token


def test_from_adding_a_user_to_revoking_a_token(tmp_path):
    def user(*arguments, stdin=None):
        return CliRunner().invoke(
            app, ["user", *arguments, "--data", str(tmp_path), "--lang", "en"], input=stdin
        )

    assert "no archive" in str(user("list").exception)
    assert (
        user("add", "[red]chief", stdin="first password\r\n").stdout == "Added [red]chief (Administrator).\n"
    )
    assert user("add", "line", stdin="first password\n").stdout == "Added line (Operator).\n"
    assert "8 to 200" in str(user("add", "empty", stdin="").exception)
    assert "U+1F642" in str(user("add", "🙂", stdin="first password\n").exception)
    assert 'no user "lime"' in str(user("password", "lime").exception)
    user("password", "line", stdin="second password\n")
    secret = user("token", "line", "--name", "MES").stdout.strip()
    token_id, _, purpose = user("list").stdout.splitlines()[-1].split()
    assert purpose == "MES"
    with Archive.open(tmp_path) as archive:
        assert check_password(archive, "[red]chief", "first password")
        assert not check_password(archive, "line", "first password")
        assert (
            check_password(archive, "line", "second password") == owner_of_token(archive, secret) is not None
        )
        user("revoke", token_id)
        assert owner_of_token(archive, secret) is None
