"""The quadratic programme that shares out a display's range."""

import numpy as np

_MOST_STEPS = 40


def least(hessian: np.ndarray, pull: np.ndarray, floor: float, total: float) -> np.ndarray:
    """Minimises x H x / 2 - pull x, with each x at least `floor` and their sum at most `total`.

    It guesses which x are at the floor, solves for the rest, and corrects the guess.
    """
    pull, room = pull - floor * hessian.sum(axis=1), total - floor * len(pull)
    free = np.ones(len(pull), bool)
    for _ in range(_MOST_STEPS):
        sides = np.c_[pull[free], np.ones(free.sum())]
        unbounded, per_price = np.linalg.solve(hessian[np.ix_(free, free)], sides).T
        price = max(unbounded.sum() - room, 0) / per_price.sum() if free.any() else 0
        above = np.zeros(len(pull))
        above[free] = unbounded - price * per_price
        guess = np.where(free, above > 0, pull - hessian @ above > price)
        if (guess == free).all():
            break
        free = guess
    above = above.clip(0)
    return np.asarray(floor + above * room / max(above.sum(), room))
