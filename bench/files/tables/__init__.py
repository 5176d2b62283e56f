"""Reading a table of measurements from CSV or a workbook. Start at `table`, which takes the steps in order.

`text` and `workbook` turn a file into the cells of a `sheet`. The words and units that headers are made of
are data: vocabulary.toml and units.toml.
"""
