"""The tep command. Each subcommand imports its numeric libraries only when it runs."""

import click

from rlt import __version__
from rlt.io.terminal import Commands
from tep_models.cli.cases import cases
from tep_models.cli.check import check
from tep_models.cli.plan import plan
from tep_models.cli.tables import tables


@click.group("tep", cls=Commands, commands=[plan, check, tables, cases])
@click.version_option(__version__)
def main() -> None:
    """Plan a transmission grid: which circuits to build, whether they work, and how cheap any plan can be.

    Start with: tep plan garver6
    """
