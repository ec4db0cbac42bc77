"""All that surrounds a core: ports, commands, bit I/O and errors."""
