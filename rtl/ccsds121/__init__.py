"""The `ccsds121` cores. Both hold whole blocks in banks, and handle their coded values two at a time."""
