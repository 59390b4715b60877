"""The tolerances and limits of outer approximation."""

from rlt.search.nodes.patience import Patience

VIOLATED = 3e-7  # by which a tangent must be missed to be added: a little more than the LP solver allows itself
FIRST_TANGENTS, FIRST_REACH = 5, 1e3  # for each cone, spread over its range or this far from 0
HEAVIEST = 1e4  # a tangent is scaled as its variable counts in the rows, up to a coefficient of this size
STEEPEST = 1e8  # u/v of a tangent: beyond, v is rounding
IDLE_SOLVES = 30  # a tangent that has been slack for so many is dropped
LEVEL_STEP, HIGHEST_LEVEL = 1e4, 1e18  # without a point, the objective is capped at this many times the bound

ROUNDS_AT_A_POINT = 60  # each divides the error of the tangents by about four
# Tangents hold in every node, so the root cuts long. Below it a split gains more, and a dive wants only a point.
AT_ROOT, BELOW, IN_A_DIVE = Patience(100, 5, 0.002), Patience(10, 1, 0.2), Patience(0, 1, 1)
TO_THE_END = Patience(ROUNDS_AT_A_POINT, 5, 0)
ONE_SIDED = 1e-4  # of its terms: by how much the root may miss the side of an equality that is not convex

DIVING_ALONE = 1e6  # work without a point, after which MILPs are asked for one too
RELIABLE = 2  # branchings on each side of a variable, before which both sides are tried (Achterberg and others, 2005)
LOOKAHEAD = 8  # variables that are so tried at one node
TRYING_SHARE, EARLY_TRYING = 0.5, 1e5  # of all the work, and before that: the first splits matter most
TRIED_ITERATIONS = 50  # for each side: the first steps of the dual simplex already rank the variables
