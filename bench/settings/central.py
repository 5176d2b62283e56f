"""The address of the central archive."""

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from bench.errors import InputError
from bench.i18n.message import tr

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
