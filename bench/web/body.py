"""What every request's JSON is read into."""

from bench.model.fields import Frozen


class Body(Frozen, defer_build=False):
    """Built at import: built at first use, FastAPI's field around it makes pydantic warn."""
