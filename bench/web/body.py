"""What every request's JSON is read into."""

from bench.model.fields import Frozen


class Body(Frozen, defer_build=False):
    """A request's JSON. It is built at import: built at first use, FastAPI makes pydantic warn."""
