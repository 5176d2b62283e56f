"""The archive's share of the site: its API, its pages and their places in the navigation bar."""

from fastapi import APIRouter

from bench._text import Text
from bench.web import (
    _archive_dossier,
    _archive_notices,
    _archive_order,
    _archive_prediction,
    _archive_proof,
    _archive_search,
    _archive_upload,
)
from bench.web._pages import Link

_PARTS = (
    _archive_search,
    _archive_dossier,
    _archive_prediction,
    _archive_order,
    _archive_proof,
    _archive_upload,
)
API: list[APIRouter] = [part.api for part in _PARTS]
PAGES: list[APIRouter] = [part.pages for part in (*_PARTS, _archive_notices)]
LINKS = [
    Link("/tests", Text("Search", "查询")),
    Link("/drafts", Text("Approve", "审批"), role="qa", station_only=True),
    Link("/statistics", Text("Statistics", "统计")),
    Link("/recall", Text("Recall", "仪表追溯")),
    Link("/upload", Text("Upload", "导入")),
    Link("/verify", Text("Verify", "验证")),
]
