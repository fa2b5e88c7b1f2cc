"""Railway components for cosim: `rail.vehicle`, `rail.track` and `rail.contact`."""
