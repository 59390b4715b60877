"""The tep command. Each subcommand imports its numeric libraries only when it runs."""

from contextlib import nullcontext
from typing import Any

import click

from rlt import __version__
from rlt.io.terminal import Commands, leaving_promptly
from tep_models.cli.cases import cases
from tep_models.cli.check import check
from tep_models.cli.plan import plan
from tep_models.cli.tables import tables


class _Prompt(Commands):
    def main(self, *arguments: Any, **options: Any) -> Any:
        """As a program, it does not wait for work that overran its time limit."""
        with leaving_promptly() if not arguments and options.get("args") is None else nullcontext():
            return super().main(*arguments, **options)


@click.group("tep", cls=_Prompt, commands=[plan, check, tables, cases])
@click.version_option(__version__)
def main() -> None:
    """Plan a transmission grid: which circuits to build, whether they work, and how cheap any plan can be.

    Start with: tep plan garver6 --physics dc
    """
