/* Arithmetic on 64-bit integers. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* No unit uses every helper. */
#ifdef __GNUC__
#define HELPER static inline __attribute__((unused, always_inline))
#else
#define HELPER static inline
#endif

#define UNUSED(argument) (void)(argument)

/* C leaves this to the compiler. Where it is false, the array has a negative size and nothing compiles. */
typedef char shifts_keep_the_sign[(INT64_C(-3) >> 1) == -2 ? 1 : -1];

HELPER int64_t power_of_two(int exponent) { return INT64_C(1) << exponent; }

/* C does not define a left shift of a negative number. */
HELPER int64_t shifted_up(int64_t x, int shift) { return x * power_of_two(shift); }

HELPER int64_t low_bits(int64_t x, int width) { return x & (power_of_two(width) - 1); }

HELPER int64_t smaller(int64_t a, int64_t b) { return a < b ? a : b; }

HELPER int64_t larger(int64_t a, int64_t b) { return a > b ? a : b; }

HELPER int64_t magnitude(int64_t x) { return x < 0 ? -x : x; }

HELPER int bit_length(uint64_t x) {
#ifdef __GNUC__
    return x ? 64 - __builtin_clzll(x) : 0;
#else
    int length = 0;
    for (; x; x >>= 1) length++;
    return length;
#endif
}

/* The low `width` bits, as two's complement or not. */
HELPER int64_t wrap(int64_t x, int width, bool is_signed) {
    int64_t lowest = is_signed ? -power_of_two(width - 1) : 0;
    return low_bits(x - lowest, width) + lowest;
}

/* Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ... */
HELPER int64_t fold(int64_t value) { return (2 * value) ^ (value >> 63); }

HELPER int64_t unfold(int64_t number) { return (number >> 1) ^ -(number & 1); }

HELPER int64_t reversed_bits(int64_t x, int width) {
    int64_t reversed = 0;
    for (int place = 0; place < width; place++) reversed = 2 * reversed + (x >> place & 1);
    return reversed;
}
