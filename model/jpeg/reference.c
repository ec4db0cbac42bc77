/* The `jpeg` unit, a coefficient at a time: sections F.1.2 and F.2.2 of ITU-T T.81. */
#define MOST_FIELDS 32
#define HOLDS_SYMBOLS

#include "../c/prefix.h"

#define BLOCK 64
#define MAX_DC_SIZE 11
#define MAX_AC_SIZE 10
#define END_OF_BLOCK 0x00
#define SIXTEEN_ZEROS 0xF0
#define MARKER 0xFF
#define FIRST_RESTART 0xD0
#define RESTART_NUMBERS 8

typedef struct {
    int64_t index; /* of the next coefficient */
    int64_t predictions[4];
    int64_t bits; /* its lowest `held` bits are not yet in a byte, or not yet used */
    int held;
    int zeros;       /* that an encoder has yet to write, or a decoder to give */
    bool has_value;  /* behind a decoder's zeros */
    int64_t value;
} unit;

static void start_unit(unit *u) { UNUSED(u); }

static int block_in_mcu(int64_t index) { return (int)(index / BLOCK % MCU_BLOCKS); }

/* The code of the marker that comes before this coefficient, or 0 if none does. */
static int restart_code(int64_t index) {
#if RESTART_INTERVAL
    int64_t size = (int64_t)RESTART_INTERVAL * MCU_BLOCKS * BLOCK;
    if (index && index % size == 0) return FIRST_RESTART + (int)((index / size - 1) % RESTART_NUMBERS);
#endif
    UNUSED(index);
    return 0;
}

static int size_of(int64_t value) { return bit_length((uint64_t)magnitude(value)); }

static void write_stuffed(unit *u, int64_t bits, int length, writer *out) {
    u->bits = u->bits << length | low_bits(bits, length);
    for (u->held += length; u->held >= 8; u->held -= 8) {
        int64_t byte = low_bits(u->bits >> (u->held - 8), 8);
        write_number(out, byte, 8);
        if (byte == MARKER) write_number(out, 0, 8);
    }
    u->bits = low_bits(u->bits, u->held);
}

static void pad_with_ones(unit *u, writer *out) { write_stuffed(u, -1, (8 - u->held) % 8, out); }

static void write_symbol(unit *u, int table, int symbol, int64_t value, writer *out) {
    write_stuffed(u, word_of(table, symbol), word_length(table, symbol), out);
    write_stuffed(u, value >= 0 ? value : value - 1, symbol % 16, out);
}

/* Writes the zeros that end the block of the coefficient before `u->index`. */
static bool end_block(unit *u, writer *out) {
    if (u->zeros == 0) return true;
    int table = mcu_ac_tables[block_in_mcu(u->index - 1)];
    u->zeros = 0;
    write_symbol(u, table, END_OF_BLOCK, 0, out);
    return word_length(table, END_OF_BLOCK) > 0;
}

static bool write_dc(unit *u, int64_t value, writer *out) {
    int block = block_in_mcu(u->index);
    int restart = restart_code(u->index);
    if (restart) memset(u->predictions, 0, sizeof u->predictions);
    int64_t *prediction = &u->predictions[mcu_components[block]];
    int size = size_of(value - *prediction);
    if (size > MAX_DC_SIZE || !word_length(mcu_dc_tables[block], size)) return false;
    if (restart) {
        pad_with_ones(u, out);
        write_number(out, MARKER << 8 | restart, 16);
    }
    write_symbol(u, mcu_dc_tables[block], size, value - *prediction, out);
    *prediction = value;
    return true;
}

static bool write_ac(unit *u, int64_t value, writer *out) {
    if (value == 0) {
        u->zeros++;
        return true;
    }
    int table = mcu_ac_tables[block_in_mcu(u->index)];
    int symbol = u->zeros % 16 << 4 | size_of(value);
    if (size_of(value) > MAX_AC_SIZE || !word_length(table, symbol)) return false;
    if (u->zeros >= 16 && !word_length(table, SIXTEEN_ZEROS)) return false;
    for (; u->zeros >= 16; u->zeros -= 16) write_symbol(u, table, SIXTEEN_ZEROS, 0, out);
    write_symbol(u, table, symbol, value, out);
    u->zeros = 0;
    return true;
}

static bool encode_symbol(unit *u, const frame *f, writer *out) {
    bool has_code = u->index % BLOCK == 0 ? write_dc(u, f->values[0], out) : write_ac(u, f->values[0], out);
    if (!has_code) return false;
    u->index++;
    return u->index % BLOCK != 0 || end_block(u, out);
}

static bool close_stream(unit *u, writer *out) {
    bool has_code = end_block(u, out);
    pad_with_ones(u, out);
    return has_code;
}

/* Any number of fill bytes may come first. */
static int64_t read_marker_code(reader *in) {
    int64_t code;
    while ((code = read_number(in, 8)) == MARKER) forget_last_field(in);
    return code;
}

static int64_t read_unstuffed(unit *u, int count, reader *in) {
    for (; u->held < count; u->held += 8) {
        int64_t byte = read_number(in, 8);
        int64_t following = byte == MARKER ? read_number(in, 8) : 0;
        if (following == MARKER) read_marker_code(in);
        require(in, following == 0); /* or it is a marker, where the interval needs more bits */
        u->bits = u->bits << 8 | byte;
    }
    u->held -= count;
    int64_t bits = u->bits >> u->held;
    u->bits = low_bits(u->bits, u->held);
    return bits;
}

/* A symbol, and in `u->value` the magnitude behind it: figure F.12. */
static int read_symbol(unit *u, const code_trees *trees, int table, reader *in) {
    int32_t node = table;
    do {
        node = trees->children[node][read_unstuffed(u, 1, in)];
        require(in, node != 0);
    } while (node > 0);
    int symbol = node ? ~node : 0;
    int size = symbol % 16;
    int64_t bits = read_unstuffed(u, size, in);
    bool is_negative = size > 0 && bits < power_of_two(size - 1);
    u->value = is_negative ? bits - power_of_two(size) + 1 : bits;
    return symbol;
}

static void read_dc(unit *u, const code_trees *trees, reader *in) {
    int block = block_in_mcu(u->index);
    if (restart_code(u->index)) {
        require(in, read_number(in, 8) == MARKER);
        require(in, read_marker_code(in) == restart_code(u->index));
        memset(u->predictions, 0, sizeof u->predictions);
        u->bits = 0;
        u->held = 0;
    }
    int symbol = read_symbol(u, trees, mcu_dc_tables[block], in);
    u->value = u->predictions[mcu_components[block]] += u->value;
    u->has_value = true;
    require(in, symbol <= MAX_DC_SIZE && MIN_VALUE <= u->value && u->value <= MAX_VALUE);
}

static void read_ac(unit *u, const code_trees *trees, reader *in) {
    int left = BLOCK - (int)(u->index % BLOCK);
    int symbol = read_symbol(u, trees, mcu_ac_tables[block_in_mcu(u->index)], in);
    u->has_value = symbol != END_OF_BLOCK;
    u->zeros = u->has_value ? symbol / 16 : left;
    bool is_known = symbol == SIXTEEN_ZEROS || (1 <= symbol % 16 && symbol % 16 <= MAX_AC_SIZE);
    require(in, symbol == END_OF_BLOCK || (is_known && u->zeros < left));
}

static int64_t decode_symbol(unit *u, code_trees *trees, int index, int parameter, reader *in) {
    UNUSED(index);
    UNUSED(parameter);
    if (u->zeros == 0 && !u->has_value) {
        unit next = *u;
        if (u->index % BLOCK == 0) read_dc(&next, trees, in);
        else read_ac(&next, trees, in);
        if (!is_sound(in)) return 0;
        *u = next;
    }
    u->index++;
    if (u->zeros) {
        u->zeros--;
        return 0;
    }
    u->has_value = false;
    return u->value;
}
