"""Garver's six buses, with no lines yet, under AC power flow: the program NLACS of tep_models.statements.

rlt relax examples/nlacs.py --order 2 --products support --explain   # LAC
rlt relax examples/nlacs.py:binary --order 2 --products support      # LACB
"""

from tep_models import load_case, nlacs

case = load_case("garver6-ac", greenfield=True)
program = nlacs(case)


def binary():
    return nlacs(case, group=1)
