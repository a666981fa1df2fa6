"""The command group, and how errors and signals end it."""

import gc
import importlib
import signal
from typing import Any

import click

import tonefold

from . import memory, terminal

_INTERRUPTED = 128 + signal.SIGINT  # the exit code that shells give
# In the order of the help: each command's module, which loads when it is needed, and its function.
_COMMANDS = {
    "demo": ("demo", "demo"),
    "run": ("run", "run"),
    "compare": ("compare", "compare"),
    "list": ("inspect", "list_"),
    "info": ("info", "info"),
    "doctor": ("doctor", "doctor"),
    "analyse": ("analysis", "analyse"),
    "lut": ("lut", "lut"),
    "tmqi": ("score", "tmqi"),
    "calibrate": ("calibrate", "calibrate"),
    "lightfield": ("lightfield", "lightfield"),
    "build": ("build", "build"),
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # A mistyped name loads them all, for click to suggest one.
        for name in [cmd_name] if cmd_name in _COMMANDS else _COMMANDS:
            module, function = _COMMANDS[name]
            self.add_command(getattr(importlib.import_module(f".{module}", __package__), function))
        return super().get_command(ctx, cmd_name)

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
