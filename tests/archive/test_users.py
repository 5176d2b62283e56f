import pytest

from bench.archive import users
from bench.archive.archive import Archive
from bench.archive.users import Person
from bench.errors import InputError
from tests.archive.helpers import owner_of_token

PASSWORD = "a long password"


@pytest.fixture(params=["station", "central"])
def users_archive(request, tmp_path):
    central = request.param == "central" and request.getfixturevalue("postgres_url")
    with Archive.open_central(central) if central else Archive.open(tmp_path) as archive:
        users.add_user(archive, "Admin", PASSWORD, "admin", None)
        yield archive


def test_a_password_is_checked(users_archive):
    archive, admin = users_archive, Person("Admin", "admin")
    assert users.check_password(archive, " ａｄｍｉｎ", PASSWORD) == admin
    assert users.check_password(archive, "admin", PASSWORD.upper()) is None
    assert users.check_password(archive, "no\x00body", PASSWORD) is None


def test_credentials_last_until_they_are_ended(users_archive):
    archive, admin = users_archive, Person("Admin", "admin")
    login = users.log_in(archive, "admin", "here")
    token, secret = users.add_token(archive, "admin", "MES", "x")
    keys = [users.key_of("login", login), users.key_of("token", secret)]
    assert [(one.key, one.person) for one in users.credentials(archive)] == [(key, admin) for key in keys]
    assert [one.key for key in keys for one in users.credentials(archive, key)] == keys
    assert users.credentials(archive, users.key_of("login", secret)) == []
    assert (owner_of_token(archive, secret), owner_of_token(archive, login)) == (admin, None)
    users.log_out(archive, login)
    users.revoke_token(archive, token.id, "x")
    assert users.credentials(archive) == []


def test_what_is_refused(users_archive):
    archive = users_archive
    for name in ("", " ", "..", "a/b", "a\nb", "x" * 41, "ADMIN", "pumpbench"):
        with pytest.raises(InputError, match="name"):
            users.add_user(archive, name, PASSWORD, "qa", "Admin")
    with pytest.raises(InputError, match="8 to 200"):
        users.add_user(archive, "qa", "1234567", "qa", "Admin")
    with pytest.raises(InputError, match="has users already"):
        users.add_user(archive, "second", PASSWORD, "admin", None)
    for change in ({"role": "qa"}, {"disabled": True}):
        with pytest.raises(InputError, match="administrator must remain"):
            users.change_user(archive, "admin", "Admin", **change)
    assert users.list_users(archive) == [Person("Admin", "admin")]


def test_no_secret_is_on_the_disk(tmp_path):
    with Archive.open(tmp_path) as archive:
        users.add_user(archive, "qa", PASSWORD, "qa", None)
        secrets = [
            PASSWORD,
            users.log_in(archive, "qa", "here"),
            users.add_token(archive, "qa", "MES", "qa")[1],
        ]
    stored = b"".join(path.read_bytes() for path in tmp_path.iterdir() if path.is_file())
    assert b"$argon2id$" in stored
    assert [secret for secret in secrets if secret.encode() in stored] == []
