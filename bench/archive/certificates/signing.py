"""The keys in a data folder: the one that signs, and those whose signatures are trusted.

keys/factory.p12, .pfx or .pem   the factory's own key, if it has one
keys/bench.pem                   otherwise this one, made at first use
keys/trusted/*.crt               public certificates: every key that has signed here, and other benches'
"""

import hashlib
from codecs import BOM_UTF16_LE
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat
from filelock import FileLock

from bench.errors import BenchError, InputError
from bench.i18n import tr
from bench.saving import save
from reports.pdf.files import read_file
from reports.pdf.keys import load_key
from reports.words import visible

_FACTORY_KEYS = ("factory.p12", "factory.pfx", "factory.pem")


@dataclass(frozen=True)
class Signer:
    """Whose key it is."""

    name: str  # whatever the certificate claims
    fingerprint: str  # SHA-256 of the public key, which alone identifies a signer

    @classmethod
    def of(cls, certificate: x509.Certificate) -> "Signer":
        """Reads the signer from a public certificate."""
        public = certificate.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
        names = certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
        name = str(names[0].value) if names else certificate.subject.rfc4514_string()
        return cls(visible(name), hashlib.sha256(public).hexdigest())

    def __str__(self) -> str:
        groups = (self.fingerprint[at : at + 4] for at in range(0, 32, 4))
        return f"{self.name} [{' '.join(groups)}]"


def key_file(data_folder: Path) -> Path:
    """Gives the file that holds the signing key, or in which it will be made."""
    folder = data_folder / "keys"
    try:
        present = [folder / name for name in _FACTORY_KEYS if (folder / name).exists()]
    except OSError as error:
        words = tr("{folder}: the keys cannot be read ({cause})", folder=folder, cause=error.strerror)
        raise BenchError(words) from error
    return present[0] if present else folder / "bench.pem"


def signer_of(key: Path) -> Signer:
    """Reads the signer from a key's file."""
    return Signer.of(load_key(key)[1])


def signing_key(data_folder: Path, owner: str | None) -> Path:
    """Gives the signing key's file, made if need be. It stays trusted here after another has replaced it."""
    folder, path = data_folder / "keys", key_file(data_folder)
    try:
        if not path.exists():
            data_folder.mkdir(parents=True, exist_ok=True)
            folder.mkdir(mode=0o700, exist_ok=True)
            with FileLock(folder / ".lock"):  # two first certificates at once must share one key
                if not path.exists():
                    save(path, _new_key(owner or "pumpbench"), 0o600)
        keep_trusted(data_folder, load_key(path)[1])
    except OSError as error:
        raise _unwritable(folder, error) from error
    return path


def trust(data_folder: Path, file: Path) -> Signer:
    """Trusts, from now on, the key whose public certificate is in the file."""
    certificate = _public_certificate(file)
    try:
        keep_trusted(data_folder, certificate)
    except OSError as error:
        raise _unwritable(data_folder / "keys", error) from error
    return Signer.of(certificate)


def trusted_keys(data_folder: Path) -> dict[Path, Signer]:
    """Lists the trusted keys, and creates nothing. The folder's own count even before they have signed."""
    folder = data_folder / "keys"
    found = {path: Signer.of(_public_certificate(path)) for path in sorted(folder.glob("trusted/*.crt"))}
    for name in (*_FACTORY_KEYS, "bench.pem"):
        with suppress(InputError):  # absent, or not this user's to read
            own = signer_of(folder / name)
            if own not in found.values():
                found[folder / name] = own
    return found


def _public_certificate(file: Path) -> x509.Certificate:
    try:
        content = read_file(file)
        if content.startswith(BOM_UTF16_LE):  # as PowerShell saves text
            content = content.decode("utf-16").encode()
        pem = b"-----BEGIN" in content
        certificate = (x509.load_pem_x509_certificate if pem else x509.load_der_x509_certificate)(content)
        Signer.of(certificate)
    except (ValueError, UnsupportedAlgorithm, x509.InvalidVersion) as error:
        words = tr(
            "{file}: not a public key certificate. `pumpbench trust` on the other bench lists its .crt."
        )
        raise InputError(words.fill(file=file)) from error
    return certificate


def keep_trusted(data_folder: Path, certificate: x509.Certificate) -> None:
    """Saves a public certificate among the trusted ones, unless it is there and sound."""
    path = data_folder / "keys" / "trusted" / f"{Signer.of(certificate).fingerprint[:32]}.crt"
    with suppress(InputError):  # absent, or damaged
        if Signer.of(_public_certificate(path)).fingerprint == Signer.of(certificate).fingerprint:
            return
    data_folder.mkdir(parents=True, exist_ok=True)
    path.parent.parent.mkdir(mode=0o700, exist_ok=True)
    save(path, certificate.public_bytes(Encoding.PEM), 0o644)


def _unwritable(folder: Path, error: OSError) -> BenchError:
    return BenchError(tr("{folder}: the key cannot be saved ({cause})", folder=folder, cause=error.strerror))


def _new_key(owner: str) -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    common_name = owner.encode()[:64].decode(errors="ignore")  # X.509 allows no more
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
    # Signatures that cannot be disowned, and none of the seven other uses.
    usage = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(datetime.now(UTC) - timedelta(days=1))
        .not_valid_after(datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC))  # RFC 5280's "no expiry"
        .add_extension(usage, critical=True)
        .sign(key, hashes.SHA256())
    )
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    return private + certificate.public_bytes(Encoding.PEM)
