"""Reading a signing key with its X.509 certificate."""

import os
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import load_pem_private_key, pkcs12

from bench.errors import InputError
from bench.i18n import tr
from reports.pdf.files import read_file

PrivateKey = ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey


def load_key(path: Path) -> tuple[PrivateKey, x509.Certificate]:
    """Reads a key with its certificate, from PKCS#12 or PEM. PUMPBENCH_KEY_PASSWORD gives any password."""
    content = read_file(path)
    password = os.environ.get("PUMPBENCH_KEY_PASSWORD", "").encode() or None
    key: object
    try:
        if b"-----BEGIN" in content:
            key = load_pem_private_key(content, password if b"ENCRYPTED" in content else None)
            certificates = x509.load_pem_x509_certificates(content)
        else:
            key, own, _ = pkcs12.load_key_and_certificates(content, password)
            certificates = [own] if own else []
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        cause = tr(
            "{path}: not a signing key with its certificate (PKCS#12 or PEM), "
            "or PUMPBENCH_KEY_PASSWORD is not its password"
        )
        raise InputError(cause.fill(path=path)) from error
    if isinstance(key, PrivateKey):
        for certificate in certificates:
            if certificate.public_key() == key.public_key():
                return key, certificate
    cause = tr("{path}: needs an RSA or elliptic-curve private key and the certificate of that key")
    raise InputError(cause.fill(path=path))
