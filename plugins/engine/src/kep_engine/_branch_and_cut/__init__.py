"""An integer search of the engine's own, for any method: warm starts, dives, strong branching."""
