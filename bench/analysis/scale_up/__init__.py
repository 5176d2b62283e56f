"""A full-size pump's efficiency, predicted from its model's. Start at `predict`."""
