/* A decoder's stream.
 *
 * A piece of input may end inside a symbol, whose run may be longer than any buffer. So each field that is read is
 * noted. When more input comes, the unit decodes the symbol again from its start, and the notes answer its first reads.
 * A unit therefore changes its state only once `is_sound` says that all of a symbol has been read.
 * After a failure every read gives 0, and the first failure is the one that counts. */
#pragma once

#include "integers.h"
#include "model.h"
#include "spec.h"

typedef struct {
    const uint8_t *next; /* the caller's bytes */
    uint32_t bytes_left;
    uint64_t window; /* the next `held` bits, from the top down, and then zeros */
    int held;
    int origin;     /* the bits that were skipped before the packet's first code */
    int64_t run;    /* of a run whose end has not come */
    int64_t *notes; /* MOST_FIELDS of them */
    int noted;      /* by earlier tries at this symbol */
    int fields;     /* by this try */
    bitmill_model_status status;
} reader;

#if !CODES
typedef char code_trees; /* a unit with no prefix code has none */
#endif

HELPER bool is_sound(const reader *in) { return in->status == BITMILL_MODEL_OK; }

HELPER void fail(reader *in, bitmill_model_status status) {
    if (is_sound(in)) in->status = status;
}

HELPER void require(reader *in, bool valid) {
    if (!valid) fail(in, BITMILL_MODEL_INVALID_CODE);
}

HELPER uint64_t byte_at(const reader *in, int index) {
    return LSB_FIRST ? (uint64_t)reversed_bits(in->next[index], 8) : in->next[index];
}

/* Leaves at least 32 bits in the window, or all that there are. */
HELPER void refill(reader *in) {
    if (in->held >= 32) return;
    if (in->bytes_left >= 4) {
        uint64_t word = byte_at(in, 0) << 24 | byte_at(in, 1) << 16 | byte_at(in, 2) << 8 | byte_at(in, 3);
        in->window |= word << (32 - in->held);
        in->held += 32;
        in->next += 4;
        in->bytes_left -= 4;
        return;
    }
    for (; in->bytes_left; in->bytes_left--) {
        in->window |= byte_at(in, 0) << (56 - in->held);
        in->held += 8;
        in->next++;
    }
}

HELPER bool has_bits(reader *in, int count) {
    refill(in);
    if (in->held < count) fail(in, BITMILL_MODEL_TRUNCATED);
    return is_sound(in);
}

/* In two shifts, since one of 64 is not defined. */
HELPER int64_t peek(const reader *in, int width) { return (int64_t)(in->window >> 1 >> (63 - width)); }

HELPER void drop(reader *in, int count) {
    in->window <<= count;
    in->held -= count;
}

HELPER bool is_noted(const reader *in) { return in->fields < in->noted; }

HELPER int64_t recall(reader *in) { return in->notes[in->fields++]; }

HELPER int64_t note(reader *in, int64_t value) { return in->notes[in->fields++] = value; }

/* For a field that means nothing, and may come any number of times. */
HELPER void forget_last_field(reader *in) { in->fields--; }

/* What has been read will not be read again. */
HELPER void settle(reader *in) {
    in->fields = 0;
    in->noted = 0;
}

/* The input ran out, and the symbol is to be tried again when there is more. */
HELPER void suspend(reader *in) {
    in->noted = in->fields;
    in->fields = 0;
    in->status = BITMILL_MODEL_OK;
}

/* Of up to 32 bits, the top one first. */
HELPER int64_t read_number(reader *in, int width) {
    if (is_noted(in)) return recall(in);
    if (!has_bits(in, width)) return 0;
    int64_t number = peek(in, width);
    drop(in, width);
    return note(in, number);
}

/* It is invalid as soon as its first bits show that it reaches `limit`. */
HELPER int64_t read_number_below(reader *in, int64_t limit, int width) {
    if (is_noted(in)) return recall(in);
    refill(in);
    require(in, peek(in, width) < limit);
    return read_number(in, width);
}

HELPER int64_t end_run(reader *in, int64_t length) {
    in->run = 0;
    return note(in, length);
}

/* The length of a run of `bit`. The other bit closes it, unless it has reached `most`. */
HELPER int64_t read_run(reader *in, int bit, int64_t most) {
    if (is_noted(in)) return recall(in);
    while (has_bits(in, 1)) {
        int seen = (int)smaller(smaller(in->held, 32), most - in->run);
        int length = 64 - bit_length(bit ? ~in->window : in->window);
        if (length < seen) {
            drop(in, length + 1);
            return end_run(in, in->run + length);
        }
        drop(in, seen);
        in->run += seen;
        if (in->run == most) return end_run(in, most);
    }
    return 0;
}
