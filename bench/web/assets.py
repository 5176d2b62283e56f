"""Scripts, styles and the font. They need no login, and nothing comes from the internet."""

from functools import cache
from hashlib import sha256
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from pylopdf_fonts_zh_cn import sans_path
from starlette.exceptions import HTTPException

from reports.prediction.document import PREDICTION_CSS
from reports.result.fragment import RESULT_CSS

# Windows may map these wrongly.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
router = APIRouter()


@cache
def _files() -> dict[str, bytes]:
    folder = Path(__file__).parent / "static"
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in _TYPES}
    return files | {"result.css": (RESULT_CSS + PREDICTION_CSS).encode()}


@router.get("/static/font")
def font() -> Response:
    """Gives the font with the Chinese characters, which a browser keeps for 30 days."""
    return FileResponse(sans_path(), media_type="font/otf", headers={"Cache-Control": "max-age=2592000"})


@router.get("/static/{name}")
def asset(request: Request, name: str) -> Response:
    """Gives a script, style or icon, unless the browser has it already."""
    if name not in _files():
        raise HTTPException(404)
    content = _files()[name]
    headers = {"ETag": f'"{sha256(content).hexdigest()[:16]}"', "Cache-Control": "no-cache"}
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, media_type=_TYPES[Path(name).suffix], headers=headers)
