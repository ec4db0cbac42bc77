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
