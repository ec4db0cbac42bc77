"""The numbers that T.81 fixes for a sequential scan of 8-bit samples."""

BLOCK = 64
LONGEST_CODE = 16
MAX_DC_SIZE, MAX_AC_SIZE = 11, 10
MAX_MCU_BLOCKS = 10
COEFFICIENTS = range(-2048, 2048)

END_OF_BLOCK, SIXTEEN_ZEROS = 0x00, 0xF0
DC_SYMBOLS = tuple(range(MAX_DC_SIZE + 1))
AC_SYMBOLS = (
    END_OF_BLOCK,
    SIXTEEN_ZEROS,
    *(run << 4 | size for run in range(16) for size in range(1, MAX_AC_SIZE + 1)),
)
"""A run of zeros, and the size of the coefficient behind it."""

MARKER, FIRST_RESTART, RESTART_NUMBERS = 0xFF, 0xD0, 8
FILE_START = b"\xff\xd8\xff"

SOF0, SOF1, DHT = 0xC0, 0xC1, 0xC4
SOI, EOI, SOS, DQT, DNL, DRI = range(0xD8, 0xDE)
LONE_MARKERS = (0x00, 0x01, *range(FIRST_RESTART, FIRST_RESTART + RESTART_NUMBERS))
"""What may follow FF and start no segment."""
OTHER_KINDS = {
    0xC2: "progressive",
    0xC3: "lossless",
    0xC9: "arithmetic-coded",
    0xCA: "progressive and arithmetic-coded",
    0xCB: "lossless and arithmetic-coded",
    0xF7: "lossless (JPEG-LS)",
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), "hierarchical"),
}
"""Of files, by the marker that gives them away."""
MAX_COMPONENTS = MAX_SAMPLING = TABLE_NUMBERS = 4
MAX_TABLE_SYMBOLS = 256
