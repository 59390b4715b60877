"""Cost, bound and wall time of `tep plan` on the bundled cases.

    python benchmarks/planning_cases.py dm          # each DC case with a proved optimum
    python benchmarks/planning_cases.py reinforce   # the LDC or LAC plan of every case, made to work
    python benchmarks/planning_cases.py nonlinear   # NLDC or NLAC of every case

Names of cases after that choose among them.
"""

import click

from tep_models import load_case, plan

# The case, its scenario, and the published optimum or best known cost.
SCENARIOS = [
    ("garver6", {"dispatch": "fixed"}, 200),
    ("garver6", {"dispatch": "free"}, 110),
    ("ieee24", {"dispatch": "free"}, 152),
    ("ieee24", {"dispatch": "g1"}, 390),
    ("ieee24", {"dispatch": "g2"}, 392),
    ("ieee24", {"dispatch": "g3"}, 218),
    ("ieee24", {"dispatch": "g4"}, 342),
    ("brazil46", {"dispatch": "free"}, 72_870),
    ("brazil46", {"dispatch": "fixed"}, 154_420),
    ("colombia93", {"dispatch": "fixed"}, 562.417),
    ("garver6-ac", {"dispatch": "free"}, None),
    ("garver6-ac", {"dispatch": "free", "greenfield": True}, None),
    ("ieee24-ac", {"dispatch": "free"}, None),
    ("brazil46-ac", {"dispatch": "free"}, None),
]
MODELS = {"dm": {"dc": "dm"}, "reinforce": {"dc": "ldc", "ac": "lac"}, "nonlinear": {"dc": "nldc", "ac": "nlac"}}


def shown(value, style=",.10g"):
    return "" if value is None else format(value, style)


@click.command()
@click.argument("method", type=click.Choice(list(MODELS)))
@click.argument("names", nargs=-1)
@click.option("--time-limit", default=600.0)
def main(method, names, time_limit):
    print("| Case | Published | Status | Works | Cost | Bound | Gap | Seconds |\n" + "|---" * 8 + "|")
    for name, options, published in SCENARIOS:
        case = load_case(name, **options)
        if case.physics in MODELS[method] and (name in names or not names):
            result = plan(case, MODELS[method][case.physics], reinforce=method == "reinforce", time_limit=time_limit)
            figures = " | ".join([shown(result.cost), shown(result.bound), shown(result.gap, ".1%")])
            print(
                f"| {name}, {case.dispatch}{', greenfield' * case.greenfield} | {shown(published)} | {result.status} "
                f"| {'yes' if result.feasible else 'no'} | {figures} | {result.seconds:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
