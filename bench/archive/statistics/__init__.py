"""Yield, control charts and capability of a pump model. Start at `of_model`."""
