"""tep cases"""

from typing import Any

import click

from rlt.io.terminal import print_json
from tep_models.cases.bundled import bundled_names, read_bundled
from tep_models.cli import options
from tep_models.cli.text import echo_table


@click.command()
@options.as_json
def cases(as_json: bool) -> None:
    """List the bundled cases and the publications that they come from."""
    records: list[dict[str, Any]] = [
        {
            "name": case.name,
            "physics": case.physics,
            "buses": len(case.buses),
            "corridors": len(case.corridors),
            "load_mw": round(sum(bus.load.real for bus in case.buses) * case.base_mva),
            "dispatches": list(case.dispatches),
            "title": case.title,
            "source": case.source,
        }
        for case in map(read_bundled, bundled_names())
    ]
    if as_json:
        print_json({"cases": records})
        return
    columns = ("name", "physics", "buses", "corridors", "load_mw", "dispatches")
    rows = ([", ".join(r[c]) if c == "dispatches" else r[c] for c in columns] for r in records)
    echo_table(columns, rows, text_columns=(0, 1, 5))
    click.echo()
    for record in records:
        click.echo(f"{record['name']}: {record['title']}. {record['source']}.")
