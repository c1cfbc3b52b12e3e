"""An engine map's own record: how the engine was mapped."""
