"""A whole fast design, search included, against one curve by the full model at its cheapest."""

import os
import sys
import tempfile
from collections.abc import Callable

from harness import Ratio, report

import driprig


def with_children_s(work: Callable[[], object]) -> float:
    """Processor time, with that of gmsh and OpenFOAM."""
    start_s = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - start_s


def main() -> int:
    fast_s = min(with_children_s(lambda: driprig.design_emitter(4, 80, 200)) for _ in range(3))
    with tempfile.TemporaryDirectory() as cache:
        try:
            both_s = with_children_s(
                lambda: driprig.design_emitter(4, 80, 200, verify=True, mesh="coarse", mesh_check=False, cache=cache)
            )
        except driprig.DriprigError as error:
            print(f"NOT RUN fast design / full model: {error}")
            return 1
    return report(Ratio("fast design / one coarse curve by the full model", fast_s, both_s - fast_s, 0.05))


if __name__ == "__main__":
    sys.exit(main())
