"""Garver's six-bus system under DC power flow, as the polynomial program NLDCS of tep_models.statements.

rlt relax examples/nldcs.py --order 1 --products support             # the hybrid model
rlt relax examples/nldcs.py --order 2 --products support --explain   # LDC
rlt relax examples/nldcs.py:binary --order 2 --products support      # DM
"""

from tep_models import load_case, nldcs

case = load_case("garver6")
program = nldcs(case)


def binary():
    return nldcs(case, group=1)
