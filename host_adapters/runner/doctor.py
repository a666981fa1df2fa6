"""`tonefold doctor`."""

import platform

import click
import numpy as np

import tonefold

from . import terminal


@click.command()
def doctor() -> None:
    """Check which back ends and hosts work here."""
    terminal.say(f"Tonefold {tonefold.__version__} on Python {platform.python_version()}\n")
    ramp = np.geomspace(0.01, 100, 64).reshape(8, 8)
    expected = 0.18 * ramp / (1 + 0.18 * ramp)
    rows, healthy = [], not tonefold.plugin_failures()
    for name, device in tonefold.backend_status().items():
        verdict = device or "not available"
        if device and name != "auto":
            try:
                tonefold.use_backend(name)
                shown = tonefold.tonemap(ramp, preset="paper-reinhard")[..., 1]
                if not np.allclose(shown, expected, atol=1e-3):
                    raise tonefold.BackendError("it gives wrong results")
                verdict = f"works: {device}"
            except (tonefold.TonefoldError, RuntimeError) as error:
                verdict, healthy = f"FAILS: {error}", False
        rows.append((name, verdict))
    terminal.table("Back ends", rows)
    terminal.table("Hosts", ((name, host.status()) for name, host in tonefold.hosts().items()))
    raise click.exceptions.Exit(not healthy)
