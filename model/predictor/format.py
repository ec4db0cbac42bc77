"""The constants of the LMS predictor, which are part of its stream."""

from math import gcd

WEIGHT_LIMIT = 4
"""A weight that has reached this, or has passed its negative, moves no further out."""
WARM_UP_FRAMES = (256, 512, 1024)
"""A weight's step is doubled for each of these that the packet's count of frames has yet to reach."""
LOOP_CLOCKS = 8
"""What the encoder has, from using a weight to learning from that sample's error."""
MOST_LANES = 8


def learning_lag(channels: int) -> int:
    """The frames from an error to the step that it causes.

    They last `LOOP_CLOCKS` even on the most lanes that these channels can have, so lanes never change the stream.
    """
    beats_in_frame = channels // gcd(channels, MOST_LANES)
    return -(-LOOP_CLOCKS // beats_in_frame)
