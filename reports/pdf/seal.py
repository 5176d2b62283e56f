"""What a PDF says about itself: whether it is as it was signed, by whom, and its attachments."""

import json
import logging
import warnings
import zlib
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from asn1crypto import cms

with warnings.catch_warnings(action="ignore"):  # pyHanko imports deprecated ciphers that we never use
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.validation import EmbeddedPdfSignature, validate_pdf_signature
    from pyhanko_certvalidator import ValidationContext

_NAMES = ("record.json", "result.json", "issue.json")
_LARGEST_ATTACHMENT = 30_000_000  # several times that of the largest test

# pyHanko logs a traceback for every self-signed key. Trust is decided by the caller, from the key alone.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Seal:
    """What a PDF says about itself."""

    ours: bool  # it bears some mark of a pumpbench document, however damaged
    signed: bool
    signer: bytes | None  # X.509 in DER; only if one signature holds and covers every other byte
    attachments: dict[str, Any]  # those of ours that can be read


def inspect(pdf: bytes) -> Seal:
    """Reads a PDF's signature and attachments. No damage to the file raises an error."""
    attachments, signer = {}, None
    with suppress(Exception):  # a damaged file can fail anywhere in the parsers, and it all means the same
        reader = PdfFileReader(BytesIO(pdf))
        attachments = _attachments(reader)
        signer = _signer_if_intact(reader, pdf)
    marked = b"(pumpbench)" in pdf or b"/application#2fjson" in pdf
    ours = bool(attachments) or (marked and b"endobj" in pdf)
    return Seal(ours, b"/ByteRange" in pdf, signer, attachments)


def _attachments(reader: PdfFileReader) -> dict[str, Any]:
    listed = reader.root["/Names"]["/EmbeddedFiles"]["/Names"]
    found = {}
    for entry in list(listed)[1::2]:
        file = entry.get_object()
        if (name := str(file["/UF"])) in _NAMES:
            stream = file["/EF"]["/F"]
            content = stream.encoded_data
            if "/Filter" in stream:
                content = zlib.decompressobj().decompress(content, _LARGEST_ATTACHMENT)
            found[name] = json.loads(content)
    return found


def _signer_if_intact(reader: PdfFileReader, pdf: bytes) -> bytes | None:
    (signature,) = reader.embedded_signatures
    start, before, after, rest = signature.byte_range
    if start != 0 or after + rest != len(pdf):
        return None
    written = _envelope(signature).hex().upper().encode()
    if pdf[before:after] != b"<" + written.ljust(after - before - 2, b"0") + b">":
        return None
    context = ValidationContext(trust_roots=[], allow_fetching=False)
    status = validate_pdf_signature(signature, context, skip_diff=True)
    return bytes(signature.signer_cert.dump()) if status.intact and status.valid else None


def _envelope(signature: EmbeddedPdfSignature) -> bytes:
    """Writes the signature's container as we would have written it.

    No signature can cover its own container, so this is the one place where bytes could change unnoticed.
    """
    certificate, info = signature.signer_cert, signature.signer_info
    issuer = {"issuer": certificate.issuer, "serial_number": certificate.serial_number}
    algorithm = {"ec": "sha256_ecdsa", "rsa": "sha256_rsa"}[certificate.public_key.algorithm]
    signer = {
        "version": "v1",
        "sid": cms.SignerIdentifier({"issuer_and_serial_number": issuer}),
        "digest_algorithm": {"algorithm": "sha256"},
        "signed_attrs": info["signed_attrs"],
        "signature_algorithm": {"algorithm": algorithm},
        "signature": info["signature"].native,
    }
    content = {
        "version": "v1",
        "digest_algorithms": [{"algorithm": "sha256"}],
        "encap_content_info": {"content_type": "data"},
        "certificates": [certificate],
        "signer_infos": [signer],
    }
    return bytes(cms.ContentInfo({"content_type": "signed_data", "content": content}).dump())
