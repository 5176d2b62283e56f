"""The factory's own settings: `factory.toml` in the data folder."""

import re
from pathlib import Path
from stat import S_IMODE
from typing import Annotated
from unicodedata import normalize

import tomlkit
from pydantic import AfterValidator, Field, SecretStr
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from bench import printing
from bench.errors import InputError, file_errors, input_error
from bench.i18n import Language, Message, in_each_language, together, tr
from bench.model.fields import Frozen, Label
from bench.parsing.toml import read_toml, read_toml_text
from bench.parsing.validation import validate
from bench.saving import save
from bench.user_text import printable

FACTORY = "factory.toml"
SIMULATED_PREFIX = "SIM"
# Where an error quotes the central archive's address. A Chinese input method types = and : in full width.
_QUOTED_ADDRESS = r"(\bcentral\s*[=\uff1d]|(?i:postgres\w*)[:\uff1a](?!//{form})).*"
_Words = Annotated[Label, AfterValidator(lambda text: text if text.strip() else None)]  # blank is unset
ADDRESS_FORM = tr("USER:PASSWORD@HOST/DATABASE")


def central_url(text: str) -> URL:
    """Reads and checks the address. It may hold a password, so no message repeats it."""
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    known = url and url.drivername in ("postgresql", "postgres") and url.database
    # With a bare @ in the password, its tail would be taken for the host, and shown.
    if not url or not known or text.count("@") > 1:
        words = tr(
            "the central archive's address must look like postgresql://{form} "
            "(write an @ in the password as %40)"
        )
        raise InputError(words.fill(form=ADDRESS_FORM))
    return url


def _usable_prefix(prefix: str) -> str:
    if not re.fullmatch(r"[^\W_][\w-]{0,19}", prefix) or prefix.upper().split("-")[0] == SIMULATED_PREFIX:
        raise InputError(tr("use up to 20 letters, digits and hyphens; SIM is kept for simulated tests"))
    return prefix


def _usable_address(address: SecretStr) -> SecretStr:
    central_url(address.get_secret_value())
    return address


class Factory(Frozen):
    """The keys of factory.toml."""

    name: _Words | None = None
    name_en: _Words | None = None
    address: _Words | None = None
    logo: Path | None = None
    template: Path | None = None
    language: Language = "both"
    number_prefix: Annotated[str, AfterValidator(_usable_prefix)] | None = None
    approve_routine_passes: Annotated[bool, Field(strict=True)] = False
    printer: Label | None = None
    central: Annotated[SecretStr, AfterValidator(_usable_address)] | None = None

    @property
    def maker(self) -> str | None:
        return self.name or self.name_en

    def letterhead(self) -> printing.Factory:
        """Gives what a certificate prints of the factory."""
        return printing.Factory(self.name, self.name_en, self.address, self.logo, self.template)


def load_factory(folder: Path | None) -> Factory:
    """Reads factory.toml. Without it, or without a folder as in the central archive, gives the defaults."""
    if folder is None or not (folder / FACTORY).exists():
        return Factory()
    path = folder / FACTORY
    try:
        factory = validate(Factory, read_toml(path), path)
    except InputError as error:
        raise InputError(_without_password(error.text)) from None
    files = {key: folder / name for key in ("logo", "template") if (name := getattr(factory, key))}
    return factory.model_copy(update=files)


def missing_maker(factory: Factory, folder: Path) -> Message | None:
    """Asks for the maker's name and address, if one is missing. A certificate of conformity needs both."""
    if factory.maker and factory.address:
        return None
    missing = together([None if factory.maker else tr("name"), None if factory.address else tr("address")])
    words = tr(
        "A certificate of conformity needs the maker's {missing}. "
        "Fill that in on the Approve page, or in {file}."
    )
    return words.fill(missing=missing, file=folder / FACTORY, code="maker")


def add_maker(folder: Path, name: str | None, address: str | None) -> dict[str, str]:
    """Writes those of the two that the file lacks, and gives them. The rest of the file stays as it is."""
    factory, path = load_factory(folder), folder / FACTORY
    wanted = {"name": None if factory.maker else name, "address": None if factory.address else address}
    added = {key: normalize("NFC", text).strip() for key, text in wanted.items() if text is not None}
    validate(Factory, added, "")
    printing.require_printable_in(added)
    with file_errors(str(folder)):
        rest, mode = (read_toml_text(path), S_IMODE(path.stat().st_mode)) if path.exists() else ("", 0o666)
    for key in added:  # one that was left blank
        rest = re.sub(rf"(?m)^[ \t]*{key}[ \t]*=.*\n?", "", rest)
    save(path, (tomlkit.dumps(added) + rest).encode(), mode)
    return added


def require_files(factory: Factory, folder: Path) -> None:
    """Requires a printable letterhead, and that the logo and the template are in the data folder."""
    letterhead = factory.model_dump(include={"name", "name_en", "address", "number_prefix"})
    printing.require_printable_in(letterhead, folder / FACTORY)
    for key, path in (("logo", factory.logo), ("template", factory.template)):
        place, name = f"{folder / FACTORY}, {key}", printable(path)
        if path and not path.is_file():
            raise input_error(place, tr("there is no file {name}", name=name))
        if path and not path.resolve().is_relative_to(folder.resolve()):
            cause = tr("copy {name} into the data folder, so that backups hold it", name=name)
            raise input_error(place, cause)


def _without_password(error: Message) -> Message:
    """Cuts an error short where it quotes the central archive's address, but not where it shows its form."""

    def cut(language: Language) -> str:
        pattern = _QUOTED_ADDRESS.format(form=re.escape(ADDRESS_FORM.say(language)))
        return re.sub(pattern, r"\1 …", error.say(language))

    return in_each_language(cut)
