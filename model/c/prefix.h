/* Prefix codes. A spec has CODES of them, and a decoder keeps each as a tree. */
#pragma once

#include "reader.h"
#include "writer.h"

/* The symbol whose word starts with some SHORTCUT_BITS bits. With length 0, the tree has to say. */
typedef struct {
    uint16_t symbol;
    uint16_t length;
} shortcut;

typedef struct {
    /* Node c is the root of code c. A child is another node, ~symbol for a leaf, or 0 where no word goes on. */
    int32_t children[CODE_NODES][2];
    int32_t nodes;
    shortcut shortcuts[CODES][1 << SHORTCUT_BITS];
} code_trees;

HELPER void clear_trees(code_trees *trees) {
    memset(trees, 0, sizeof *trees);
    trees->nodes = CODES;
}

HELPER void add_word(code_trees *trees, int code, int symbol, int64_t word, int length) {
    int32_t node = code;
    for (int place = length - 1; place > 0; place--) {
        int32_t *child = &trees->children[node][word >> place & 1];
        if (*child == 0) *child = trees->nodes++;
        node = *child;
    }
    trees->children[node][word & 1] = ~symbol;

    if (length > SHORTCUT_BITS) return;
    int spare_bits = SHORTCUT_BITS - length;
    for (int64_t start = word << spare_bits; start < (word + 1) << spare_bits; start++) {
        trees->shortcuts[code][start].symbol = (uint16_t)symbol;
        trees->shortcuts[code][start].length = (uint16_t)length;
    }
}

HELPER int read_word(reader *in, const code_trees *trees, int code) {
    if (is_noted(in)) return (int)recall(in);
    refill(in);
    shortcut found = trees->shortcuts[code][peek(in, SHORTCUT_BITS)];
    if (found.length && found.length <= in->held && is_sound(in)) {
        drop(in, found.length);
        return (int)note(in, found.symbol);
    }

    int32_t node = code;
    require(in, trees->children[node][0] || trees->children[node][1]); /* a loaded code may have no word */
    for (int length = 1; has_bits(in, length); length++) {
        node = trees->children[node][peek(in, length) & 1];
        require(in, node != 0);
        if (node < 0) {
            drop(in, length);
            return (int)note(in, ~node);
        }
    }
    return 0;
}

#if !LOADS_CODE
/* 0 for a symbol that has no word. */
HELPER int word_length(int code, int64_t symbol) { return word_lengths[code_starts[code] + symbol]; }

HELPER int64_t word_of(int code, int64_t symbol) { return word_bits[code_starts[code] + symbol]; }

HELPER void write_word(writer *out, int code, int64_t symbol) {
    write_number(out, word_of(code, symbol), word_length(code, symbol));
}

HELPER void plant_trees(code_trees *trees) {
    clear_trees(trees);
    for (int code = 0; code < CODES; code++) {
        int symbols = (int)(code_starts[code + 1] - code_starts[code]);
        for (int symbol = 0; symbol < symbols; symbol++) {
            int length = word_length(code, symbol);
            if (length) add_word(trees, code, symbol, word_of(code, symbol), length);
        }
    }
}
#endif
