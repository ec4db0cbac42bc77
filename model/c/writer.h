/* An encoder's stream. A symbol's fields wait in a queue until the caller has room for their bytes. */
#pragma once

#include "integers.h"
#include "spec.h"

/* The symbols that are coded together. Most units have frames of one. */
typedef struct {
    int64_t values[FRAME_LENGTH];
    int size;
    int index; /* of the symbol to code now */
    int parameter;
} frame;

typedef struct {
    int64_t bits;   /* a run has the same bit in every place */
    int64_t length; /* only a run can have more than 32 */
} field;

typedef struct {
    field queue[MOST_FIELDS];
    int queued;
    int sent;
    int64_t position; /* the bits that have been queued */
    uint64_t window;  /* its lowest `held` bits have left the queue, and are not yet in a byte */
    int held;
} writer;

HELPER void write_number(writer *out, int64_t number, int64_t width) {
    out->queue[out->queued].bits = number;
    out->queue[out->queued].length = width;
    out->queued++;
    out->position += width;
}

HELPER void write_run(writer *out, int bit, int64_t length) { write_number(out, -bit, length); }

HELPER void pad_with_zeros(writer *out) { write_number(out, 0, low_bits(-out->position, 3)); }

/* Returns whether all whole bytes have found room. */
HELPER bool drain(writer *out, uint8_t *bytes, uint32_t room, uint32_t *given) {
    while (out->held >= 8 || out->sent < out->queued) {
        if (out->held >= 8) {
            if (*given == room) return false;
            out->held -= 8;
            int64_t byte = (int64_t)(out->window >> out->held & 0xFF);
            bytes[(*given)++] = (uint8_t)(LSB_FIRST ? reversed_bits(byte, 8) : byte);
        } else {
            field *next = &out->queue[out->sent];
            int width = (int)smaller(next->length, 32);
            out->window = out->window << width | (uint64_t)low_bits(next->bits, width);
            out->held += width;
            next->length -= width;
            if (next->length == 0) out->sent++;
        }
    }
    out->queued = 0;
    out->sent = 0;
    return true;
}
