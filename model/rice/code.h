/* A Golomb-Rice code: `u >> k` in unary, and the low k bits of `u`. A run of LIMIT is followed by all of `u`. */
#pragma once

#include "../c/reader.h"
#include "../c/writer.h"

static void write_rice(writer *out, int64_t u, int k) {
    int64_t run = u >> k;
    if (REMAINDER_FIRST) write_number(out, u, k);
    if (run >= LIMIT) {
        write_run(out, RUN_BIT, LIMIT);
        write_number(out, u, WIDTH);
        return;
    }
    write_run(out, RUN_BIT, run);
    write_number(out, !RUN_BIT, 1);
    if (!REMAINDER_FIRST) write_number(out, u, k);
}

HELPER int64_t read_rice(reader *in, int k) {
    int64_t remainder = REMAINDER_FIRST ? read_number(in, k) : 0;
    int64_t impossible_run = power_of_two(WIDTH - k);
    int64_t run = read_run(in, RUN_BIT, smaller(LIMIT, impossible_run));
    require(in, run < impossible_run);
    if (run == LIMIT) return read_number(in, WIDTH);
    if (!REMAINDER_FIRST) remainder = read_number(in, k);
    return (run << k) + remainder;
}
