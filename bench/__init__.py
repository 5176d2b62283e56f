"""Test submersible pumps from Python.

The names in `__all__` are the whole public interface; every module below this one may change.
"""

from bench.api import Test, analyse, grade, load_test, render_certificate
from bench.errors import BenchError, InputError

__all__ = ["BenchError", "InputError", "Test", "analyse", "grade", "load_test", "render_certificate"]
