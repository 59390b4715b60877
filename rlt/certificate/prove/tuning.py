"""The tolerances and limits of making a certificate."""

MATCH = 1e-7  # relative: a sum of squares this close to a cut stands for it
NOISE = 1e-13  # relative: an eigenvalue this small is what rounding left of zero

WORTHWHILE = 0.1  # of a continuous variable's range: a smaller gain does not pay for its leaf
TRIM_MARGIN = 1e-6  # relative: an end that is cut off must be strictly infeasible, so the split stays this far out

CLOSE = 1e-6  # relative: a proof this near to the LP's bound needs no more work, and no remark
NARROWING_ROUNDS = 30  # a bound travels through one constraint in each
SOLVING_SHARE = 0.8  # of a time limit; the rest is for making the proof exact

SCOUTING_SHARE, SCOUTING_SECONDS = 0.2, 20.0  # the most time for the ordinary search, which only supplies a point

ROOT_NARROWING, NARROWING = 20, 2  # rounds of propagation
SPARE = 1e-3  # of the gap: the LP aims this far past the cutoff, so that the exact bound still reaches it

LATE_SECONDS = 0.3  # a proof that is under way at the time limit gets this long

HELD_BACK = (
    0,
    1e-12,
    1e-9,
    1e-6,
)  # shares of a Gram matrix's diagonal, tried in turn: more covers more, and costs more
UNASKED_WORK = 1e6  # microseconds, for a moment relaxation that the ordinary search did not need
CATCHING_UP = 500  # nodes in which a proof may reach a bound that came from tangents and secants
