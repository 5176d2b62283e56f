"""The archive's share of the site: its API, its pages and their places in the navigation bar."""

from fastapi import APIRouter

from bench.i18n.message import Text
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
    Link("/tests", Text("Search", "查询")),
    Link("/drafts", Text("Approve", "审批"), role="qa", station_only=True),
    Link("/statistics", Text("Statistics", "统计")),
    Link("/recall", Text("Recall", "仪表追溯")),
    Link("/upload", Text("Upload", "导入")),
    Link("/verify", Text("Verify", "验证")),
]
