"""The `oagr` cores. Neither sorts the counts: the encoder finds one rank, and the decoder one symbol."""
