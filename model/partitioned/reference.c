/* The `partitioned` unit.
 *
 * After Said and Pearlman, Low-Complexity Waveform Coding via Alphabet and Sample-Set Partitioning, section 2: a value
 * is its set number n, which is entropy coded, then its sign and its index in the set, which are not. */
#define MOST_FIELDS 3

#include "../c/prefix.h"

typedef char unit; /* it keeps nothing from one value to the next */

static void start_unit(unit *u) { UNUSED(u); }

static int64_t magnitude_of(int64_t value) {
    if (SIGN_ZIGZAG) return fold(value);
    return SIGN_H264 ? fold(-value) : magnitude(value);
}

static int64_t value_of(int64_t size, bool negative) {
    if (SIGN_ZIGZAG) return unfold(size);
    if (SIGN_H264) return -unfold(size);
    return negative ? -size : size;
}

static int64_t in_index_order(int n, int64_t index) {
    return INDEX_LSB_FIRST ? reversed_bits(index, set_index_bits[n]) : index;
}

/* JPEG inverts a negative value's index. This is its own inverse. */
static int64_t sent_index(int n, int64_t index, bool negative) {
    return negative && SIGN_JPEG ? power_of_two(set_index_bits[n]) - 1 - index : index;
}

static bool encode_symbol(unit *u, const frame *f, writer *out) {
    UNUSED(u);
    bool negative = f->values[0] < 0;
    int64_t size = magnitude_of(f->values[0]);
    int n = SETS - 1;
    while (n > 0 && set_firsts[n] > size) n--;
    if (!word_length(0, n)) return false;
    write_word(out, 0, n);
    if (!SIGN_LAST) write_number(out, negative ^ SIGN_JPEG, set_sign_bits[n]);
    write_number(out, in_index_order(n, sent_index(n, size - set_firsts[n], negative)), set_index_bits[n]);
    if (SIGN_LAST) write_number(out, negative, set_sign_bits[n]);
    return true;
}

static int64_t decode_symbol(unit *u, code_trees *trees, int index, int parameter, reader *in) {
    UNUSED(u);
    UNUSED(index);
    UNUSED(parameter);
    int n = read_word(in, trees, 0);
    int64_t sign = SIGN_LAST ? 0 : read_number(in, set_sign_bits[n]);
    int64_t index_field = read_number(in, set_index_bits[n]);
    if (SIGN_LAST) sign = read_number(in, set_sign_bits[n]);
    bool negative = set_sign_bits[n] && sign != SIGN_JPEG;
    int64_t size = set_firsts[n] + sent_index(n, in_index_order(n, index_field), negative);
    int64_t value = value_of(size, negative);
    require(in, MIN_VALUE <= value && value <= MAX_VALUE && !(negative && size == 0));
    return value;
}
