"""The module under test: the user's own RTL and its port map, or a generated one."""
