"""Prints the seconds that another tool takes to solve an endless game. It imports nothing of maidlang."""

import sys
import time

import numpy as np


def by_sgamesolver(path):
    np.NaN = np.nan  # it uses this name, which numpy 2 has dropped
    import sgamesolver

    arrays = np.load(path)
    payoffs, steps = list(arrays["payoffs"].swapaxes(0, 1)), list(arrays["steps"])
    start = time.perf_counter()
    homotopy = sgamesolver.homotopy.QRE(sgamesolver.SGame(payoffs, steps, float(arrays["discount"])))
    homotopy.solver_setup()
    homotopy.solver.verbose = 0
    homotopy.solve()
    assert homotopy.equilibrium is not None
    return time.perf_counter() - start


def _by_discrete_dp(*problem):
    """The first run compiles its loops, and is not counted."""
    from quantecon.markov import DiscreteDP

    DiscreteDP(*problem).solve("policy_iteration")
    start = time.perf_counter()
    DiscreteDP(*problem).solve("policy_iteration")
    return time.perf_counter() - start


def by_quantecon(path):
    arrays = np.load(path)
    return _by_discrete_dp(arrays["payoffs"][0], arrays["steps"], float(arrays["discount"]))


def replacement_by_quantecon(top):
    from scipy.sparse import lil_matrix

    wear = np.arange(int(top) + 1)
    steps = lil_matrix((2 * len(wear), len(wear)))
    for state in wear:
        steps[2 * state, state] += 0.5
        steps[2 * state, min(state + 1, wear[-1])] += 0.5
        steps[2 * state + 1, 0] = 1
    payoffs = np.column_stack([10 - 2 * wear, np.full(len(wear), -2)]).ravel().astype(float)
    return _by_discrete_dp(payoffs, steps.tocsr(), 0.9, np.repeat(wear, 2), np.tile([0, 1], len(wear)))


if __name__ == "__main__":
    solvers = {"sgamesolver": by_sgamesolver, "quantecon": by_quantecon, "replacement": replacement_by_quantecon}
    print(solvers[sys.argv[1]](sys.argv[2]))
