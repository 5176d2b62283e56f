"""GB 19762: the energy grade of a centrifugal pump. Start at `check`."""
