"""Host-neutral graphs. Private: `tonefold.graph` exports what programs may rely on."""
