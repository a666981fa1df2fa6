"""`tonefold doctor`."""

import os
import platform

import click
import numpy as np

import tonefold

from . import terminal

_FAILS = "FAILS: "
_MID_GREY = 0.18


@click.command()
def doctor() -> None:
    """Check which back ends and hosts work here."""
    terminal.say(f"Tonefold {tonefold.__version__} on Python {platform.python_version()}\n")
    with terminal.busy("Trying the back ends"):
        status = tonefold.backend_status(trial=True)
        status["cpu"] = _cpu_fault() or f"works: {status['cpu']}"
    terminal.table("Back ends", ((name, said or "not available") for name, said in status.items()))
    terminal.table("Hosts", ((name, host.status()) for name, host in tonefold.hosts().items()))

    named = os.environ.get("TONEFOLD_BACKEND") or "auto"
    why = "chosen by auto" if named == "auto" else "named in TONEFOLD_BACKEND"
    chosen = status["auto"] if named == "auto" else named
    if status.get(named):
        terminal.say(f"`tonefold run` will use {chosen}, {why}.")
    else:
        terminal.say(f"`tonefold run` will fail: {chosen}, {why}, is not available.")
    failed = any(said.startswith(_FAILS) for said in status.values() if said)
    raise click.exceptions.Exit(bool(failed or not status.get(named) or tonefold.plugin_failures()))


def _cpu_fault() -> str | None:
    """GPUs are held against the CPU, and the CPU against a formula."""
    ramp = np.geomspace(0.01, 100, 64).reshape(8, 8)  # its log-average is 1
    try:
        tonefold.use_backend("cpu")
        shown = tonefold.tonemap(ramp, preset="paper-reinhard")[..., 1]
    except (tonefold.TonefoldError, RuntimeError) as error:
        return f"{_FAILS}{error}"
    is_right = np.allclose(shown, _MID_GREY * ramp / (1 + _MID_GREY * ramp), atol=1e-3)
    return None if is_right else f"{_FAILS}it gives wrong results"
