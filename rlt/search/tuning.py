"""The tolerances and limits of the search as a whole, and of MILPs."""

from rlt.search.nodes.patience import Patience

MOST_DIGIT_VALUES = 16  # of an integer that is written in binary digits
CYCLE_PATIENCE, CYCLE_TIME = Patience(100, 3, 0.05), 0.4  # of odd cycles before a MILP, and their share of a time limit
WORTH_CYCLES = 0.1  # of the gap: cuts that close less only slow the MILP's nodes

# A MILP of few non-zeros or few integers is first searched for so many nodes, which often spares the solver's word.
SMALL_NONZEROS, FEW_INTEGERS, TRIAL_NODES = 300, 8, 100
FRUITLESS_NODES, OPEN_NODES = 20_000, 1_000_000  # with integers that lack bounds: without a solution, and in all
ABSOLUTE_GAP = 1e-6  # ends a MILP whose optimum is about 0, where a relative gap cannot close
# With so many rows for each column an LP is dear, and HiGHS's trial LPs and MILPs cost more than the nodes they save.
TALL_MILP = 3
SPARING: dict[str, int] = {
    f"mip_heuristic_run_{name}": False for name in ("rens", "root_reduced_cost", "feasibility_jump")
}
SPARING |= {"mip_pscost_minreliable": 2}
# Given a solution, HiGHS has only to prove or better it. Its searches for a first one would take most of the time.
PROVING = {f"mip_heuristic_run_{name}": False for name in ("rens", "rins", "root_reduced_cost", "feasibility_jump")}
ROW_HOLDS = 1e-6  # by how much a solution may miss a scaled row once its integers are rounded

MOST_CONE_ROUNDS = 200  # each is a whole MILP; the bound is valid wherever they stop
CONE_HOLDS = 1e-5  # a cone that a MILP's solution misses by less than this holds: its own tolerance is 1e-6
ROUNDS_AT_A_POINT = 40  # of LPs with the integers fixed, whose cuts spare rounds of the MILP

ALONE = 3e5  # work done before workers are called on: a search shorter than their start does not need them

MOST_AXES = 30  # variables that are each tried alone
RAY_DENOMINATOR = 1000  # the largest denominator in a direction that is read from a far point

# A moment relaxation is first laid out when the search has done about the work that this takes.
FIRST_PLAN, PLAN_PER_TERM = 3e4, 50
CHANCE = 3  # about one in so many settles its program, so none is solved for a search that needs less than these
LEADING_SHARE = 20  # times the search's work, for moment relaxations whose gap is that many times smaller than its
LAGGING_SHARE = 0.25  # of their share, after each one whose bound is below the search's
WORTH_WIDENING = 0.7  # of the gap: if a relaxation leaves more, the next has a higher order instead of wider cliques
