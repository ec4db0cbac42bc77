"""The `rls` cores: the predictor, and behind it the Rice unit's core or plain words."""
