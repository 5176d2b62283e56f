"""Proof that nothing was changed: the audit trail, its check, and verifying a certificate."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, UploadFile
from fastapi.responses import HTMLResponse

from bench.archive.audit.inspection import AuditCheck, inspect_archive, noted_hash
from bench.archive.audit.trail import Trail, trail
from bench.archive.certificates.verify import Verification, verify_bytes
from bench.archive.search.listing import LARGEST_PAGE, PAGE
from bench.errors import ProductError
from bench.user_text import printable
from bench.web.archive.common import fragment, show
from bench.web.auth.access import Qa
from bench.web.site import TheSite

api, pages = APIRouter(tags=["archive"]), APIRouter()
Limit = Annotated[int, Query(ge=1, le=LARGEST_PAGE)]
NotedHash = Annotated[str, Query(description="`last_hash` of an earlier check.")]


@api.get("/audit")
def audit(site: TheSite, _: Qa, after: str | None = None, limit: Limit = PAGE) -> Trail:
    """The audit trail. Needs the role qa."""
    return trail(site.archive, after, limit)


@api.get("/audit/check")
def check_audit(site: TheSite, _: Qa, expect: NotedHash = "") -> AuditCheck:
    """Check that no record, certificate or entry was changed or removed. It reads the whole archive."""
    return inspect_archive(site.archive, noted_hash(expect) if expect.strip() else None)


@api.post("/verify")
def verify(site: TheSite, file: UploadFile) -> Verification:
    """Check a certificate's signature, signer and numbers, as `pumpbench verify --json` does."""
    name = printable(file.filename or "PDF", 100)
    return verify_bytes(file.file.read(), name, site.archive.folder, site.archive)


@pages.get("/verify")
def verify_page(request: Request) -> HTMLResponse:
    """Shows the form that takes a PDF."""
    return show(request, "verify.html")


@pages.post("/verify")
def verified(request: Request, site: TheSite, file: UploadFile) -> dict[str, str]:
    """Shows what was found out about the PDF."""
    return fragment(request, "verified.html", found=verify(site, file))


@pages.get("/verify/audit")
def audit_page(
    request: Request, site: TheSite, user: Qa, after: str | None = None, expect: str | None = None
) -> HTMLResponse:
    """Shows the audit trail and, if `expect` is given even blank, its check."""
    check = found = error = None
    try:
        check = None if expect is None else check_audit(site, user, expect)
        found = audit(site, user, after)
    except ProductError as refusal:
        error = refusal.text
    form = {"after": after, "expect": expect or ""}
    return show(request, "audit.html", found=found, check=check, error=error, **form)
