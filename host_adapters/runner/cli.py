"""The command group, and how errors and signals end it."""

import gc
import signal
from typing import Any

import click

import tonefold

from . import (
    analysis,
    build,
    calibrate,
    compare,
    demo,
    doctor,
    info,
    inspect,
    lightfield,
    lut,
    memory,
    run,
    score,
    terminal,
)

_INTERRUPTED = 128 + signal.SIGINT  # the exit code that shells give


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except tonefold.TonefoldError as error:
            terminal.error(str(error))
            ctx.exit(1)
        except KeyboardInterrupt:
            terminal.error("interrupted; the files written so far are complete")
            ctx.exit(_INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(tonefold.__version__, prog_name="tonefold")
def cli() -> None:
    """Turns HDR renders and photographs into pictures for a display.

    \b
      tonefold demo
      tonefold run desk.exr -o desk.png
      tonefold run 'shot.####.exr' -o out/ --operator schlick --set exposure=0.5
    """
    for name, why in tonefold.plugin_failures().items():
        terminal.warn(f"plugin '{name}' did not load: {why}")


for _command in (
    demo.demo,
    run.run,
    compare.compare,
    inspect.list_,
    info.info,
    doctor.doctor,
    analysis.analyse,
    lut.lut,
    score.tmqi,
    calibrate.calibrate,
    lightfield.lightfield,
    build.build,
):
    cli.add_command(_command)


def main() -> None:
    # A farm stops a task with SIGTERM, which should clean up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    terminal.silence_libraries()
    terminal.report_trouble()
    memory.tune()
    try:
        cli(prog_name="tonefold")
    finally:
        gc.freeze()  # or Python would search all that Taichi loaded for garbage, as it exits
