/* The `huffman` unit. The stream is the symbols' codes end to end.
 *
 * With the loadable architecture, a table of code lengths comes first. With SIGNED, a value is folded to find its
 * entry. */
#include "spec.h"

/* A table has three bytes, its lengths, and a gap of up to 255 bits. */
#define MOST_FIELDS (LOADS_CODE ? 3 + ENTRIES + 8 : 2)

#include "../c/prefix.h"

typedef struct {
    bool has_table;
} unit;

static void start_unit(unit *u) { u->has_table = !LOADS_CODE; }

#if LOADS_CODE
/* As in DEFLATE, a stream that fills its bytes from bit 0 sends a number's bottom bit first. */
static int read_field(reader *in, int width) {
    int64_t bits = read_number(in, width);
    return (int)(LSB_FIRST ? reversed_bits(bits, width) : bits);
}

/* RFC 1951, section 3.2.2: shorter codes first, then by symbol, counting up from zero. */
static void plant_canonical(code_trees *trees, const uint8_t *lengths, int size) {
    clear_trees(trees);
    int64_t word = 0;
    for (int length = 1; length <= MAX_LENGTH; length++) {
        for (int symbol = 0; symbol < size; symbol++) {
            if (lengths[symbol] == length) add_word(trees, 0, symbol, word++, length);
        }
        word *= 2;
    }
}

static void read_table(code_trees *trees, reader *in) {
    int size = read_field(in, 8);
    size += 256 * read_field(in, 8);
    int gap = read_field(in, 8);
    require(in, 1 <= size && size <= ENTRIES);
    if (!is_sound(in)) return;

    uint8_t lengths[ENTRIES];
    for (int symbol = 0; symbol < size; symbol++) lengths[symbol] = (uint8_t)read_field(in, LENGTH_BITS);
    int64_t space = 0;
    for (int symbol = 0; symbol < size; symbol++) {
        require(in, lengths[symbol] <= MAX_LENGTH);
        if (lengths[symbol] && is_sound(in)) space += power_of_two(MAX_LENGTH - lengths[symbol]);
    }
    require(in, space <= power_of_two(MAX_LENGTH)); /* Kraft's inequality */
    for (; gap > 0; gap -= 32) read_number(in, (int)smaller(gap, 32));
    if (is_sound(in)) plant_canonical(trees, lengths, size);
}
#else
static bool encode_symbol(unit *u, const frame *f, writer *out) {
    UNUSED(u);
    int64_t entry = SIGNED ? fold(f->values[0]) : f->values[0];
    write_word(out, 0, entry);
    return word_length(0, entry) > 0;
}
#endif

static int64_t decode_symbol(unit *u, code_trees *trees, int index, int parameter, reader *in) {
    UNUSED(u);
    UNUSED(index);
    UNUSED(parameter);
#if LOADS_CODE
    if (!u->has_table) {
        read_table(trees, in);
        if (!is_sound(in)) return 0;
        u->has_table = true;
        settle(in);
    }
#endif
    int entry = read_word(in, trees, 0);
    return SIGNED ? unfold(entry) : entry;
}
