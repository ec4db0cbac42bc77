"""The `rice` cores. A code of up to 32 bits takes one clock."""
