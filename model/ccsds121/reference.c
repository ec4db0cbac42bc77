/* The `ccsds121` unit. The letters are those of CCSDS 121.0-B: a block has J samples, and each is mapped to a d. */
#include "spec.h"

/* Two heads and a run of zero blocks, and three fields for each sample. */
#define MOST_FIELDS (12 + 3 * J)
#define HOLDS_SYMBOLS

#include "../c/reader.h"
#include "../c/writer.h"

#define SEGMENT 64 /* a run of zero blocks stays within a segment of this many blocks */
#define REST_OF_SEGMENT 4
#define LARGEST (MAX_VALUE - MIN_VALUE)

/* A split has its k for a number. */
enum { OPTION_ZERO = -3, OPTION_EXTENSION = -2, OPTION_RAW = -1 };

typedef struct {
    int64_t ds[J];
    int place;         /* of the next sample in its block */
    int64_t number;    /* of the block */
    int64_t previous;  /* sample */
    int64_t reference; /* the first sample of the latest interval */
    int64_t run;       /* the zero blocks that an encoder has yet to write, or a decoder to give */
} unit;

static void start_unit(unit *u) { UNUSED(u); }

static bool starts_interval(int64_t number) { return number % INTERVAL == 0; }

/* The index of a block's first mapped value: 1 if a reference stands before it. */
static int first_coded(int64_t number) { return PREPROCESS && starts_interval(number); }

/* In this block's segment, itself included. */
static int64_t blocks_left(int64_t number) {
    int64_t place = number % INTERVAL;
    return smaller(SEGMENT - place % SEGMENT, INTERVAL - place);
}

static int64_t map_error(int64_t x, int64_t prediction) {
    int64_t error = x - prediction;
    int64_t theta = smaller(prediction - MIN_VALUE, MAX_VALUE - prediction);
    return magnitude(error) <= theta ? fold(error) : theta + magnitude(error);
}

static int64_t unmap(int64_t d, int64_t prediction) {
    int64_t below = prediction - MIN_VALUE;
    int64_t above = MAX_VALUE - prediction;
    if (d <= 2 * smaller(below, above)) return prediction + unfold(d);
    return below < above ? MIN_VALUE + d : MAX_VALUE - d;
}

/* A sum that would overflow is cut to one that is still longer than any raw block, or any stream. */
static int64_t paired(int64_t a, int64_t b) {
    int64_t sum = smaller(a + b, power_of_two(28));
    return sum * (sum + 1) / 2 + b;
}

/* The option with the fewest bits. Of equals: raw, then the second extension, then the lowest k. */
static int choose_option(const int64_t *ds, int first) {
    int best = OPTION_RAW;
    int64_t least = (J - first) * WIDTH;
    int64_t size = 1;
    for (int place = 0; place < J; place += 2) size += paired(ds[place], ds[place + 1]) + 1;
    if (size < least) {
        best = OPTION_EXTENSION;
        least = size;
    }
    for (int k = 0; k < SPLITS; k++) {
        size = 0;
        for (int place = first; place < J; place++) size += (ds[place] >> k) + 1 + k;
        if (size < least) {
            best = k;
            least = size;
        }
    }
    return best;
}

static void write_fundamental(writer *out, int64_t m) {
    write_run(out, 0, m);
    write_number(out, 1, 1);
}

static void write_head(const unit *u, int64_t number, int option, writer *out) {
    if (PAD_INTERVALS && starts_interval(number)) pad_with_zeros(out);
    if (option == OPTION_RAW) write_run(out, 1, IDENTIFIER_BITS);
    else if (option >= 0) write_number(out, option + 1, IDENTIFIER_BITS);
    else write_number(out, option == OPTION_EXTENSION, IDENTIFIER_BITS + 1);
    if (first_coded(number)) write_number(out, u->reference, WIDTH);
}

/* The run that ends just before block `u->number`. */
static void write_zeros(unit *u, bool reaches_end, writer *out) {
    if (u->run == 0) return;
    write_head(u, u->number - u->run, OPTION_ZERO, out);
    if (u->run <= REST_OF_SEGMENT) write_fundamental(out, u->run - 1);
    else write_fundamental(out, reaches_end ? REST_OF_SEGMENT : u->run);
    u->run = 0;
}

static void write_body(const int64_t *ds, int option, int first, writer *out) {
    if (option == OPTION_EXTENSION) {
        for (int place = 0; place < J; place += 2) write_fundamental(out, paired(ds[place], ds[place + 1]));
    } else if (option == OPTION_RAW) {
        for (int place = first; place < J; place++) write_number(out, ds[place], WIDTH);
    } else {
        for (int place = first; place < J; place++) write_fundamental(out, ds[place] >> option);
        for (int place = first; place < J; place++) write_number(out, ds[place], option);
    }
}

static void write_block(unit *u, writer *out) {
    bool is_zero = true;
    for (int place = 0; place < J; place++) is_zero = is_zero && u->ds[place] == 0;
    if (is_zero) {
        u->run++;
    } else {
        write_zeros(u, false, out);
        int option = choose_option(u->ds, first_coded(u->number));
        write_head(u, u->number, option, out);
        write_body(u->ds, option, first_coded(u->number), out);
    }
    bool ends_segment = blocks_left(u->number) == 1;
    u->number++;
    if (ends_segment) write_zeros(u, true, out);
    /* A zero stands for the reference, and zeros fill a short last block. */
    memset(u->ds, 0, sizeof u->ds);
    u->place = 0;
}

static bool encode_symbol(unit *u, const frame *f, writer *out) {
    int64_t x = f->values[0];
    if (u->place < first_coded(u->number)) u->reference = x;
    else u->ds[u->place] = PREPROCESS ? map_error(x, u->previous) : low_bits(x, WIDTH);
    u->previous = x;
    if (++u->place == J) write_block(u, out);
    return true;
}

static bool close_stream(unit *u, writer *out) {
    if (u->place) write_block(u, out);
    write_zeros(u, true, out);
    return true;
}

HELPER int64_t read_fundamental(reader *in, int64_t most) {
    int64_t m = read_run(in, 0, most + 1);
    require(in, m <= most);
    return m;
}

HELPER int read_option(reader *in) {
    int identifier = (int)read_number(in, IDENTIFIER_BITS);
    if (identifier == 0) return read_number(in, 1) ? OPTION_EXTENSION : OPTION_ZERO;
    return identifier == power_of_two(IDENTIFIER_BITS) - 1 ? OPTION_RAW : identifier - 1;
}

HELPER int64_t read_zeros(reader *in, int64_t left) {
    int64_t m = read_fundamental(in, SEGMENT);
    if (m == REST_OF_SEGMENT) return left;
    int64_t run = m < REST_OF_SEGMENT ? m + 1 : m;
    require(in, run <= left);
    return run;
}

/* Each zero is a step along the pairs (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), ... */
HELPER void read_pair(reader *in, int64_t *pair) {
    int64_t b = read_fundamental(in, paired(0, 2 * LARGEST));
    int64_t sum = 0;
    while (b > sum) b -= ++sum;
    pair[0] = sum - b;
    pair[1] = b;
    require(in, pair[0] <= LARGEST && pair[1] <= LARGEST);
}

HELPER void read_body(int64_t *ds, int option, int first, reader *in) {
    if (option == OPTION_EXTENSION) {
        for (int place = 0; place < J; place += 2) read_pair(in, &ds[place]);
    } else if (option == OPTION_RAW) {
        for (int place = first; place < J; place++) ds[place] = read_number(in, WIDTH);
    } else {
        for (int place = first; place < J; place++) ds[place] = read_fundamental(in, LARGEST >> option) << option;
        for (int place = first; place < J; place++) ds[place] += read_number_below(in, LARGEST + 1, option);
    }
    if (first) ds[0] = 0;
}

HELPER void read_block(unit *u, reader *in) {
    int first = first_coded(u->number);
    if (PAD_INTERVALS && starts_interval(u->number)) read_number(in, (in->held + in->origin) % 8);
    int option = read_option(in);
    if (first) u->previous = wrap(read_number(in, WIDTH), WIDTH, SIGNED);
    if (option == OPTION_ZERO) {
        int64_t run = read_zeros(in, blocks_left(u->number));
        memset(u->ds, 0, sizeof u->ds);
        if (is_sound(in)) u->run = run - 1;
    } else {
        read_body(u->ds, option, first, in);
    }
}

static int64_t decode_symbol(unit *u, code_trees *trees, int index, int parameter, reader *in) {
    UNUSED(trees);
    UNUSED(index);
    UNUSED(parameter);
    if (u->place == 0) {
        if (u->run) u->run--;
        else read_block(u, in);
        if (!is_sound(in)) return 0;
        u->number++;
    }
    int64_t d = u->ds[u->place];
    u->previous = PREPROCESS ? unmap(d, u->previous) : wrap(d, WIDTH, SIGNED);
    u->place = (u->place + 1) % J;
    return u->previous;
}
