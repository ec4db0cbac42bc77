/* The `rice` unit: Golomb-Rice codes with a fixed k, a k for each block, or a k from a running mean. */
#define MOST_FIELDS 4

#include "code.h"

/* An adaptive k has not seen this many of the latest values, so that hardware can pipeline its update. */
#define LAG 3

/* Keeps `2 ** MEAN_SHIFT` times the mean of each channel. A value counts once LAG more have come. */
typedef struct {
    int64_t sums[CHANNELS];
    int64_t latest[LAG + 1];
    uint64_t count;
} unit;

static void start_unit(unit *mean) {
    for (int channel = 0; channel < CHANNELS; channel++) mean->sums[channel] = power_of_two(START_K + MEAN_SHIFT);
}

HELPER void add_to_mean(unit *mean, int64_t u) {
    if (!K_ADAPTS) return;
    mean->latest[mean->count % (LAG + 1)] = u;
    if (mean->count >= LAG + UNSEEN_FRAMES * CHANNELS) {
        uint64_t n = mean->count - LAG;
        int64_t *sum = &mean->sums[n % CHANNELS];
        *sum += mean->latest[n % (LAG + 1)] - (*sum >> MEAN_SHIFT);
    }
    mean->count++;
}

HELPER int choose_k(const unit *mean, int given) {
    if (!K_ADAPTS) return K_IS_GIVEN ? given : FIXED_K;
    /* The place of the top bit of the next value's mean. */
    return bit_length((uint64_t)mean->sums[mean->count % CHANNELS] >> (MEAN_SHIFT + 1));
}

static bool encode_symbol(unit *mean, const frame *f, writer *out) {
    int64_t u = SIGNED ? fold(f->values[0]) : f->values[0];
    write_rice(out, u, choose_k(mean, f->parameter));
    add_to_mean(mean, u);
    return true;
}

static int64_t decode_symbol(unit *mean, code_trees *trees, int index, int parameter, reader *in) {
    UNUSED(trees);
    UNUSED(index);
    int64_t u = read_rice(in, choose_k(mean, parameter));
    if (is_sound(in)) add_to_mean(mean, u);
    return SIGNED ? unfold(u) : u;
}
