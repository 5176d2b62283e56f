"""Reading a table of measurements from CSV or a workbook. Start at `table`."""
