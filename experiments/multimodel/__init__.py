"""The small audio codec of the multi-model experiment."""
