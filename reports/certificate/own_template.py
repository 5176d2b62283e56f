"""A factory's own template, run in Jinja2's sandbox."""

from collections.abc import Callable, Mapping
from pathlib import Path
from traceback import extract_tb

from jinja2 import BaseLoader, Environment, TemplateNotFound, TemplateSyntaxError

from bench.errors import InputError
from bench.i18n.message import tr
from reports.markup import TEMPLATES, environment
from reports.pdf.files import read_file, read_inside


class _Loader(BaseLoader):
    """The factory's folder, and the shipped templates under `pumpbench/`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get_source(self, environment: Environment, template: str) -> tuple[str, str, Callable[[], bool]]:
        name = template.removeprefix("pumpbench/")
        shipped = name != template or not (self._folder / name).exists()
        folder = TEMPLATES.resolve() if shipped else self._folder
        if not (folder / name).is_file():
            raise TemplateNotFound(template, f"no template {template}")
        content = read_inside(folder, folder / name)
        try:
            source = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            source = content.decode("gb18030")
        return source, str(folder / name), lambda: False


def own_page(template: Path, context: Mapping[str, object]) -> str:
    """Fills in the factory's template. It is read afresh, so an edit shows in the next certificate."""
    read_file(template)  # so that a missing one is refused as any missing file is
    sandbox = environment().overlay(loader=_Loader(template.parent), cache_size=0)
    try:
        page = sandbox.get_template(template.name).render(context)
    except InputError:
        raise
    except Exception as error:  # a template is a program, and can fail in any way
        places = [(frame.filename, frame.lineno) for frame in extract_tb(error.__traceback__)]
        own = [place for place in places if Path(place[0]).is_relative_to(template.parent)]
        name, line = own[-1] if own else (str(template), None)
        cause = error.message if isinstance(error, TemplateSyntaxError) else str(error)
        place = tr(", line {line}", line=line) if line else ""
        raise InputError(tr("{file}{line}: {cause}", file=name, line=place, cause=cause)) from error
    if not page.strip():
        raise InputError(tr("{template}: the template prints nothing", template=template))
    return page
