"""What several units share: prefix codes, their memories, and the arithmetic coder."""
