"""The archive's share of the site: its API, its pages and their places in the navigation bar."""

from fastapi import APIRouter

from bench.i18n.message import tr
from bench.web.archive import details, notices, order, prediction, proof, search, upload
from bench.web.pages import Link

_PARTS = (
    search,
    details,
    prediction,
    order,
    proof,
    upload,
)
API: list[APIRouter] = [part.api for part in _PARTS]
PAGES: list[APIRouter] = [part.pages for part in (*_PARTS, notices)]
LINKS = [
    Link("/tests", tr("Search")),
    Link("/drafts", tr("Approve"), role="qa", station_only=True),
    Link("/statistics", tr("Statistics")),
    Link("/recall", tr("Recall")),
    Link("/upload", tr("Upload")),
    Link("/verify", tr("Verify")),
]
