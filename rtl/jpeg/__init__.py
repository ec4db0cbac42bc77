"""The `jpeg` cores. Byte stuffing and markers are inside them, so the shell sees a scan as plain bits."""
