"""Random stories of a bench, held against the five statements of docs/reference/safety.md.

A seed draws a station's shape (`hardware`), a procedure, and two or three mishaps (`mishaps`). The daemon
runs in a process of its own (`daemon`), and `story` judges it by the plant's true state, not by its own word.
Replay a seed with `python -m tests.draws SEED`.
"""
