import stat
from concurrent.futures import ThreadPoolExecutor

import pytest
from cryptography.hazmat.primitives.serialization import Encoding

from bench.archive.certificates.signing import signing_key, trust, trusted_keys
from bench.errors import InputError
from reports.pdf.keys import load_key


def test_rivals_make_one_private_key(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        (path,) = set(pool.map(lambda _: signing_key(tmp_path / "data", "泵" * 100), range(4)))
    assert stat.S_IMODE(path.stat().st_mode) == 0o600 and stat.S_IMODE(path.parent.stat().st_mode) == 0o700
    ((public, signer),) = trusted_keys(tmp_path / "data").items()
    assert signer.name == "泵" * 21 and b"PRIVATE" not in public.read_bytes()


def test_trusting_a_file_keeps_only_its_public_part(tmp_path):
    private = signing_key(tmp_path / "theirs", "Other")
    (tmp_path / "der.cer").write_bytes(load_key(private)[1].public_bytes(Encoding.DER))
    assert trust(tmp_path / "ours", private) == trust(tmp_path / "ours", tmp_path / "der.cer")
    (tmp_path / "wide.crt").write_text(private.read_text(encoding="ascii"), encoding="utf-16")
    trust(tmp_path / "ours", tmp_path / "wide.crt")
    (kept,) = trusted_keys(tmp_path / "ours")
    assert b"PRIVATE" not in kept.read_bytes()


def test_trusting_a_bad_file_creates_nothing(tmp_path):
    (tmp_path / "a.crt").write_text("-----BEGIN nonsense", encoding="utf-8")
    with pytest.raises(InputError, match=r"a\.crt: not a public key certificate"):
        trust(tmp_path / "data", tmp_path / "a.crt")
    assert not (tmp_path / "data").exists()


def test_an_unusable_factory_key_is_an_error(tmp_path):
    one, other = (
        signing_key(tmp_path / name, name).read_bytes().partition(b"-----BEGIN CERT") for name in "ab"
    )
    (tmp_path / "a" / "keys" / "factory.pem").write_bytes(one[0] + other[1] + other[2])
    with pytest.raises(InputError, match=r"factory\.pem: needs .* the certificate of that key"):
        signing_key(tmp_path / "a", "a")
