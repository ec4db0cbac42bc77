/* The predictor. A frame is one sample of each channel, and `n` counts a packet's samples.
 *
 * Each sample is predicted as its channel's last one, plus a guess at the difference between the two. What the coder
 * gets is the residual: the sample minus its prediction, wrapped to the width, so that any sample is restored exactly. */
#include "../c/integers.h"
#include "spec.h"

typedef struct {
    uint64_t n;
    int64_t lasts[CHANNELS];
    /* Rings, long enough that whatever lies before the packet still reads as zero. */
    int32_t differences[HISTORY];
    int32_t residuals[HISTORY];
    int32_t weights[CHANNELS][TAPS + 1]; /* one spare, since C has no empty array */
} predictor;

HELPER int64_t history_at(const int32_t *history, uint64_t n) { return history[n % HISTORY]; }

HELPER int sign_of(int64_t x) { return (x > 0) - (x < 0); }

/* A weighted sum of earlier differences. First each weight takes a step, by the signs of an earlier error. */
HELPER int64_t lms_guess(predictor *p) {
    int32_t *weights = p->weights[p->n % CHANNELS];
    int32_t one = 1 << STEP_SHIFT;
    int32_t step = 1;
    for (int stage = 0; stage < WARM_UP_STAGES; stage++) {
        if (p->n / CHANNELS < warm_up_frames[stage]) step *= 2;
    }
    uint64_t earlier = p->n - LEARNING_LAG * CHANNELS;
    int64_t error = history_at(p->residuals, earlier);
    int64_t total = one / 2;
    for (int tap = 0; tap < TAPS; tap++) {
        /* With no branch, since the signs are as good as random. */
        int agreement = sign_of(error * history_at(p->differences, earlier - distances[tap]));
        int rises = (agreement > 0) & (weights[tap] < WEIGHT_LIMIT * one);
        int falls = (agreement < 0) & (weights[tap] >= -WEIGHT_LIMIT * one);
        weights[tap] += (rises - falls) * step;
        total += weights[tap] * history_at(p->differences, p->n - distances[tap]);
    }
    return total >> STEP_SHIFT;
}

HELPER int64_t predict_sample(predictor *p) {
    int64_t last = p->lasts[p->n % CHANNELS];
    if (TAPS > 0) return last + lms_guess(p);
    return SECOND_DIFFERENCES ? last + history_at(p->differences, p->n - CHANNELS) : last;
}

HELPER void learn_sample(predictor *p, int64_t sample, int64_t residual) {
    int64_t *last = &p->lasts[p->n % CHANNELS];
    /* A channel's first sample is its baseline, which says nothing of its slope. */
    int64_t difference = p->n >= CHANNELS ? sample - *last : 0;
    *last = sample;
    p->differences[p->n % HISTORY] = (int32_t)wrap(difference, WIDTH, true);
    p->residuals[p->n % HISTORY] = (int32_t)residual;
    p->n++;
}

static int64_t residual_of(predictor *p, int64_t sample) {
    int64_t residual = wrap(sample - predict_sample(p), WIDTH, true);
    learn_sample(p, sample, residual);
    return residual;
}

static int64_t sample_of(predictor *p, int64_t residual) {
    int64_t sample = wrap(predict_sample(p) + residual, WIDTH, SAMPLES_SIGNED);
    learn_sample(p, sample, residual);
    return sample;
}
