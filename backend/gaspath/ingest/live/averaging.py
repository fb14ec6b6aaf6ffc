"""Fast samples to reading sets: the mean over each interval, weighted by time, and the scatter about it."""

import bisect
import math
from collections.abc import Iterable, Iterator

LEAST_COVERAGE = 0.5


class Averager:
    """A value holds until its tag's next sample, for `max_age` seconds at most. NaN stands for no good value.

    A set is stamped with the start of its interval. Everything before `closed` has been given out, and is final.
    """

    def __init__(self, quantities: Iterable[str], interval: float, max_age: float, closed: float = 0.0) -> None:
        self.interval, self.max_age = interval, max_age
        self.closed = math.ceil(closed / interval) * interval
        self._samples: dict[str, list[tuple[float, float]]] = {quantity: [] for quantity in quantities}

    def add(self, quantity: str, time: float, value: float) -> None:
        bisect.insort(self._samples[quantity], (time, value), key=lambda sample: sample[0])

    def cut(self, time: float) -> None:
        """The link was last known to work at `time`: no value is trusted beyond it."""
        for quantity, samples in self._samples.items():
            self._samples[quantity] = [*(sample for sample in samples if sample[0] <= time), (time, math.nan)]

    def close(self, until: float) -> Iterator[tuple[float, dict[str, float]]]:
        """The sets of the intervals that end by `until`. A tag needs good values for half of an interval."""
        last = math.floor(until / self.interval) * self.interval
        while (start := self._next_start(last)) < last:
            self.closed = start + self.interval
            values: dict[str, float] = {}
            for quantity, samples in self._samples.items():
                values |= self._statistics(quantity, samples, start)
                del samples[: max(0, bisect.bisect(samples, self.closed, key=lambda sample: sample[0]) - 1)]
            if values:
                yield start, values
        self.closed = max(self.closed, last)

    def _next_start(self, last: float) -> float:
        """The first open interval in which any value holds."""
        first = last
        for samples in self._samples.values():
            while samples and samples[0][0] <= last and not self._holds(*samples[0]):
                del samples[0]
            if samples:
                first = min(first, samples[0][0])
        return max(self.closed, math.floor(first / self.interval) * self.interval)

    def _holds(self, time: float, value: float) -> bool:
        return not math.isnan(value) and time + self.max_age > self.closed

    def _statistics(self, quantity: str, samples: list[tuple[float, float]], start: float) -> dict[str, float]:
        end, pieces = start + self.interval, []
        for place, (time, value) in enumerate(samples):
            if time >= end:
                break
            following = samples[place + 1][0] if place + 1 < len(samples) else end
            span = min(following, time + self.max_age, end) - max(time, start)
            if span > 0 and not math.isnan(value):
                pieces.append((span, value))
        covered = sum(span for span, _ in pieces)
        if covered < LEAST_COVERAGE * self.interval:
            return {}
        mean = sum(span * value for span, value in pieces) / covered
        if len(pieces) == 1:
            return {quantity: mean}
        scatter = math.sqrt(sum(span * (value - mean) ** 2 for span, value in pieces) / covered)
        return {quantity: mean, f"{quantity}_sd": scatter}
