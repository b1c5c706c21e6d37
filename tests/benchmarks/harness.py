"""What the benchmark scripts share. Every figure is a ratio to a peer in the same run."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    name: str
    own: float
    peer: float
    target: float
    """The most that own / peer may be."""
    unit: str = "s"

    @property
    def met(self) -> bool:
        return self.own <= self.target * self.peer


def best_s(work: Callable[[], object], repeats: int = 5) -> float:
    """The least processor time of several runs."""
    times_s = []
    for _ in range(repeats):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def report(*ratios: Ratio) -> int:
    """Print each ratio with its target, and give the exit status: 1 on a miss."""
    for ratio in ratios:
        print(
            f"{'ok  ' if ratio.met else 'MISS'} {ratio.name}: {ratio.own / ratio.peer:.3g} "
            f"(target at most {ratio.target:g}; {ratio.own:.3g} against {ratio.peer:.3g} {ratio.unit})"
        )
    return int(not all(ratio.met for ratio in ratios))
