"""`tonefold build`: one subcommand for each host adapter."""

from pathlib import Path
from typing import Any

import click

import tonefold

from . import options, terminal


class _Hosts(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(tonefold.hosts())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        host = tonefold.hosts().get(cmd_name)
        return None if host is None else _command(host)


def _command(host: tonefold.HostAdapter) -> click.Command:
    @click.option("-o", "--out", metavar="DIR", type=options.PATH, required=True, help="Where to.")
    @options.group(*map(options.declared, host.parameters))
    def build_host(out: Path, **settings: Any) -> None:
        terminal.say(f"Wrote {host.build(out, tonefold.Settings(settings))}")

    return click.command(host.name, help=host.summary)(build_host)


@click.group(cls=_Hosts)
def build() -> None:
    """Build the Blender extension or the Nuke gizmos."""
