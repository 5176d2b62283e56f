"""Choices that the command line lists in its help. They stand apart so that help need not load pydantic."""

from typing import Literal

PumpKind = Literal[
    "single-suction",
    "double-suction",
    "inline",
    "multistage",
    "light-vertical",
    "light-horizontal",
    "mixed-flow",
    "axial",
]
Edition = Literal["2025", "draft", "2007"]
Service = Literal["clean-water", "petrochemical"]
