"""What the pipelined decoders and the encoders with several lanes share.

Their long pipelines never stall, since an enable on thousands of registers is slow. Each ends in a queue, and takes
work only while that queue is sure to have room for it.
"""
