"""Guards against numbers that are no measurements. Each looks at floats, which only choose between note and refusal."""
