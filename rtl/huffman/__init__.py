"""The `huffman` cores. Each takes one symbol a clock."""
