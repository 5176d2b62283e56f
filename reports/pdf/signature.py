"""Signing a PDF with pyHanko. No time stamp or revocation list is fetched: a bench is offline."""

import warnings
from datetime import UTC
from io import BytesIO
from pathlib import Path

import tzlocal
from asn1crypto import keys, x509
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from reports.pdf.keys import load_key

with warnings.catch_warnings(action="ignore"):  # pyHanko imports deprecated ciphers that we never use
    from pyhanko.pdf_utils.extensions import DeveloperExtension
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko_certvalidator.registry import SimpleCertificateStore

# pyHanko dates its work through tzlocal, which raises on a zone that it cannot name, such as TZ=CST-8.
tzlocal.get_localzone = lambda: UTC  # type: ignore[assignment,return-value]


class _Pdf17Writer(IncrementalPdfFileWriter):
    """PDF/A-3 is PDF 1.7, where PAdES allows elliptic curves. For them pyHanko would declare PDF 2.0."""

    def ensure_output_version(self, version: tuple[int, int]) -> None:
        super().ensure_output_version(min(version, (1, 7)))  # type: ignore[no-untyped-call]

    def register_extension(self, ext: DeveloperExtension) -> None:
        if ext.base_version != "/2.0":
            super().register_extension(ext)


def signed(pdf: bytes, key_file: Path) -> bytes:
    """Gives the PDF one invisible PAdES signature over all of it."""
    key, certificate = load_key(key_file)
    public = certificate.public_bytes(Encoding.DER)
    # Only the signer's own certificate goes in: a chain would lie outside what is signed.
    signer = signers.SimpleSigner(
        signing_cert=x509.Certificate.load(public),
        signing_key=keys.PrivateKeyInfo.load(
            key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
        ),
        cert_registry=SimpleCertificateStore(),  # type: ignore[no-untyped-call]
    )
    settings = signers.PdfSignatureMetadata(
        field_name="pumpbench", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES
    )
    # Saying how much room the signature needs saves a trial signature.
    room = 2 * (len(public) + len(certificate.issuer.public_bytes()) * 2 + 1800)
    output = signers.sign_pdf(_Pdf17Writer(BytesIO(pdf)), settings, signer, bytes_reserved=room)
    return bytes(output.getvalue())
