/* The `oagr` unit.
 *
 * The names are those of Vasilache, Order Adaptive Golomb Rice Coding for High Variability Sources, section IV: each
 * of the N symbols has a count h[j], and a symbol v is sent as the Golomb-Rice code of its rank among them. `kernel`
 * holds her f(j) in integers, or its logarithm for a multiplicative model, so that every rule is a sum. */
#define MOST_FIELDS 4

#include "../c/reader.h"
#include "../c/writer.h"

#define GUARD_BITS 8
#define GROWTH_BITS 12

typedef struct {
    int64_t h[ALPHABET];
    int64_t increment;
    int k;
} unit;

/* The counts start afresh in each frame. */
static void start_unit(unit *counts) {
    for (int j = 0; j < ALPHABET; j++) counts->h[j] = initial_counts[j];
    counts->increment = shifted_up(kernel[0], GUARD_BITS);
}

/* The largest count has rank 0. Of equal counts, the lower symbol comes first. */
static int rank_of(const unit *counts, int v) {
    int rank = 0;
    for (int j = 0; j < ALPHABET; j++) rank += counts->h[j] > counts->h[v] || (counts->h[j] == counts->h[v] && j < v);
    return rank;
}

static void update_counts(unit *counts, int v) {
#if KERNEL_LINEAR /* equation 5 */
    for (int j = 0; j < ALPHABET; j++) counts->h[j] += kernel[v * ALPHABET + j];
#elif KERNEL_EXPONENTIAL /* equation 6 */
    for (int j = 0; j < ALPHABET; j++) counts->h[j] += kernel[magnitude(v - j)];
#else /* the worked example's decay: the counts stay, and what is added to them grows */
    counts->h[v] += counts->increment >> GUARD_BITS;
    counts->increment += (counts->increment * GROWTH) >> GROWTH_BITS;
    if (bit_length((uint64_t)counts->increment >> GUARD_BITS) > bit_length(kernel[0])) {
        counts->increment >>= 1;
        for (int j = 0; j < ALPHABET; j++) counts->h[j] >>= 1;
    }
#endif
}

/* 0 on a tie. */
static int cheaper_k(const frame *f) {
    unit trial;
    start_unit(&trial);
    int64_t bits[2] = {0, 0};
    for (int index = 0; index < f->size; index++) {
        int v = (int)f->values[index];
        int rank = rank_of(&trial, v);
        for (int k = 0; k < 2; k++) bits[k] += (rank >> k) + 1 + k;
        update_counts(&trial, v);
    }
    return bits[1] < bits[0];
}

static bool encode_symbol(unit *counts, const frame *f, writer *out) {
    if (f->index == 0) {
        start_unit(counts);
        counts->k = cheaper_k(f);
        write_number(out, counts->k, 1);
    }
    int v = (int)f->values[f->index];
    int rank = rank_of(counts, v);
    write_run(out, 0, rank >> counts->k);
    write_number(out, 1, 1);
    write_number(out, rank, counts->k);
    update_counts(counts, v);
    return true;
}

static int64_t decode_symbol(unit *counts, code_trees *trees, int index, int parameter, reader *in) {
    UNUSED(trees);
    UNUSED(parameter);
    if (index == 0) {
        start_unit(counts);
        counts->k = (int)read_number(in, 1);
    }
    int k = counts->k;
    int64_t rank = read_run(in, 0, ((ALPHABET - 1) >> k) + 1) << k;
    require(in, rank < ALPHABET);
    rank += read_number(in, k);
    require(in, rank < ALPHABET);
    if (!is_sound(in)) return 0;
    int v = 0;
    while (v < ALPHABET - 1 && rank_of(counts, v) != rank) v++;
    update_counts(counts, v);
    return v;
}
