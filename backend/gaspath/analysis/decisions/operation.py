"""Running hours and starts, from which sets were taken while the unit ran."""

import numpy as np
import pandas as pd

# A gap of more than this many usual ones is a hole in the log, not time that the unit ran or stood.
LONGEST_GAP = 4.0
# The usual gap is the median of this many, so a set's figures depend on as many sets before it.
CONTEXT_SETS = 9


def operation(time: pd.Series, stopped: pd.Series) -> pd.DataFrame:
    """For each set, since the one before: the `seconds` that the log covers, `running_seconds`, and `starts`.

    Between a running and a stopped set the unit is taken to have run for half of the time.
    """
    gap = time.diff().dt.total_seconds()
    usual = gap.rolling(CONTEXT_SETS, min_periods=1).quantile(0.5, interpolation="lower")
    seconds = gap.where(gap <= LONGEST_GAP * usual, usual).fillna(0.0)
    running = ~stopped.to_numpy(dtype=bool)
    ran_before = np.concatenate([running[:1], running[:-1]])
    return pd.DataFrame(
        {
            "time": time,
            "seconds": seconds,
            "running_seconds": seconds * (0.5 * running + 0.5 * ran_before),
            "starts": (running & ~ran_before).astype(float),
        }
    )
