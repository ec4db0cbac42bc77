"""What the user is told when a module fails, or needs a port map."""
