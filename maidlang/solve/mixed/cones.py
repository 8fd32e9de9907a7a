"""The extreme rays of a cone, by the double description method. It is exact, whether or not the cone is degenerate."""

from collections.abc import Sequence
from operator import mul

from maidlang.exact.arrays import in_lowest_terms
from maidlang.model.diagram import positions
from maidlang.runtime.budgets import StepBudget

Ray = tuple[list[int], int]  # its coordinates, and one bit for each inequality that it meets with equality


def extreme_rays(inequalities: Sequence[Sequence[int]], width: int, budget: StepBudget) -> list[Ray]:
    """Of the cone where every coordinate and every inequality is at least zero, numbered in that order."""
    rays = [([int(k == axis) for k in range(width)], (1 << width) - 1 - (1 << axis)) for axis in range(width)]
    for label, inequality in enumerate(inequalities, start=width):
        levels = [sum(map(mul, inequality, point)) for point, _ in rays]
        meeting = [0] * label
        for number, (_, tight) in enumerate(rays):
            for earlier in positions(tight):
                meeting[earlier] |= 1 << number
        inside = [(k, rays[k][1]) for k, level in enumerate(levels) if level > 0]
        kept = [
            (point, tight | (not level) << label)
            for (point, tight), level in zip(rays, levels, strict=True)
            if level >= 0
        ]
        for out in (k for k, level in enumerate(levels) if level < 0):
            outer, outer_tight = rays[out]
            near = [(k, tight & outer_tight) for k, tight in inside if (tight & outer_tight).bit_count() >= width - 2]
            budget.spend(len(inside) // 10 + width * len(near))
            for k, shared in near:
                # Two rays are adjacent if no third meets all that both meet.
                sharing = (1 << len(rays)) - 1
                for earlier in positions(shared):
                    sharing &= meeting[earlier]
                if sharing.bit_count() == 2:
                    point = [
                        levels[k] * far - levels[out] * close for far, close in zip(outer, rays[k][0], strict=True)
                    ]
                    kept.append((in_lowest_terms(point), shared | 1 << label))
        rays = kept
    return rays
