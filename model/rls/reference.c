/* The `rls` unit. The spec's word lengths keep every sum and product here within 64 bits.
 *
 * The contexts are those of Giurcaneanu, Tabus and Astola, Adaptive Context Based Sequential Prediction for Lossless
 * Audio Compression: a primary one picks the predictor (section 2), and a secondary one its bias and Rice's k (3.2). */
#define MOST_FIELDS 4

#include "../rice/code.h"

#define RECOVERY_UPDATES 640 /* how long a bank forgets quickly after a sample unlike any that it knows */
#define RANKED 10            /* the past samples whose ranking picks a secondary context */
#define BIAS_BITS 8
#define POWER_SHIFT 4      /* a bank's power is the sum of about 2 ** POWER_SHIFT residuals' sizes */
#define OUTDATED_SHIFT 2   /* a secondary context is outdated when A is over 2 ** (MEAN_SHIFT - this) powers */
#define THRESHOLD_SHIFT 10 /* the fraction bits of the power below which a bank skips its update */
#define STEP_BITS 18       /* of the NLMS filter's normalised error */
#define STEP_FRACTION 20
#define WEIGHT_INTEGER 4
#define ADVANTAGE_SHIFT 6 /* the NLMS filter is judged by about 2 ** ADVANTAGE_SHIFT samples */

#define TAPS (ORDER + CROSS_TAPS)
#define PAST (CHANNELS * (ORDER > CROSS_TAPS ? ORDER : CROSS_TAPS))

/* A secondary context: the paper's count N, sum of sizes A, sum of errors B and bias correction C. */
typedef struct {
    int64_t N, A, B, C;
} context;

/* A row's step, a / D, as m / 2 ** shift. */
typedef struct {
    int64_t m;
    int shift;
} gain;

/* A primary context's least squares: a-priori modified Gram-Schmidt with error feedback.
 * Row r has the energy D[r], and K[r][j] says how much of its value to take from value j. The last column predicts. */
typedef struct {
    int64_t D[TAPS];
    int64_t K[TAPS][TAPS + 1];
    int64_t recovery;
    int64_t power;
    context contexts[RANKING ? 1 << RANKED : 1];
    gain gains[TAPS]; /* with `partials`, what the last column's update needs once the sample is known */
    int64_t partials[TAPS];
} bank;

/* What a channel keeps: its banks, its running sums, and a normalised LMS filter on their errors. */
typedef struct {
    bank banks[ERROR_THRESHOLDS + 1][RANGE_THRESHOLDS + 1];
    int64_t last_size, threshold, advantage, mean;
    int64_t w[NLMS_TAPS + 1], u[NLMS_TAPS + 1]; /* one spare, since C has no empty array */
} channel;

typedef struct {
    channel channels[CHANNELS];
    int current;
    int64_t past[PAST]; /* of all channels, the newest first */
    /* What `predict` leaves for `learn`. */
    bool has_predicted, adapts;
    bank *primary;
    context *secondary;
    int64_t first, second, prediction;
    int k;
} unit;

/* x / 2 ** shift, to nearest with ties up. */
static int64_t rounded(int64_t x, int shift) {
    return shift > 0 ? (x + power_of_two(shift - 1)) >> shift : shifted_up(x, -shift);
}

static int64_t sat(int64_t x, int bits) {
    return larger(smaller(x, power_of_two(bits - 1) - 1), -power_of_two(bits - 1));
}

static void add_to_context(context *c, int64_t residual) {
    c->N++;
    c->A += magnitude(residual);
    c->B += residual;
    if (c->N == power_of_two(MEAN_SHIFT)) {
        int direction = (2 * c->B >= c->N) - (2 * c->B <= -c->N);
        c->C = sat(c->C + direction, BIAS_BITS);
        c->N /= 2;
        c->A /= 2;
        c->B = 0;
    }
}

/* It forgets, but never falls below its first value. */
static int64_t next_energy(const bank *b, int64_t D, int64_t square) {
    int L = b->recovery ? RECOVERY_SHIFT : FORGETTING_SHIFT;
    int64_t kept = D - (D >> L) + power_of_two(FORGETTING_SHIFT - L);
    return smaller(kept + rounded(square, ENERGY_DROPPED), power_of_two(ENERGY_BITS) - 1);
}

/* Returns a * a / D, and gives a / D: from D's leading bits and a small table of reciprocals. */
static int64_t divide(int64_t a, int64_t D, gain *quotient) {
    int F = MANTISSA_BITS - 2; /* a mantissa's fraction bits */
    int length = bit_length((uint64_t)D);
    int h = (length + ENERGY_DROPPED + 1) / 2; /* 2 ** h is about the root of D */
    int even = (length + ENERGY_DROPPED + 1) % 2;
    int spare = length - (RECIPROCAL_INDEX + 1);
    int64_t leading = spare > 0 ? D >> spare : shifted_up(D, -spare);
    int64_t middle = 2 * leading + 1;
    int64_t reciprocal = (power_of_two(F + RECIPROCAL_INDEX + 2) + middle) / (2 * middle);
    int64_t n = sat(rounded(shifted_up(a, F), h), MANTISSA_BITS);
    quotient->m = sat(rounded(n * (reciprocal << (1 - even)), F - 1), MANTISSA_BITS);
    quotient->shift = h + F - COEFFICIENT_FRACTION;
    return rounded(quotient->m * n, 2 * F - GAIN_FRACTION);
}

static int64_t less_part(int64_t value, int64_t coefficient, int64_t q) {
    int64_t product = (coefficient >> COEFFICIENT_DROPPED) * q;
    return sat(value - rounded(product, COEFFICIENT_FRACTION - COEFFICIENT_DROPPED), VALUE_BITS);
}

static int64_t moved(int64_t coefficient, gain step, int64_t error) {
    return sat(coefficient + rounded(step.m * error, step.shift), COEFFICIENT_BITS);
}

/* Also makes the whole update but for the last column, which needs the sample. */
static int64_t predict_in_bank(bank *b, int64_t *v, bool adapts) {
    int64_t g = power_of_two(GAIN_FRACTION); /* the conversion factor, which each row lessens */
    int64_t p = 0;                           /* minus the prediction */
    for (int r = 0; r < TAPS; r++) {
        int64_t *row = b->K[r];
        int64_t q = v[r];
        int64_t a = rounded(g * q, GAIN_FRACTION);
        if (adapts) b->D[r] = next_energy(b, b->D[r], a * q);
        g = larger(g - divide(adapts ? a : 0, b->D[r], &b->gains[r]), 1);
        for (int j = r + 1; j < TAPS; j++) {
            v[j] = less_part(v[j], row[j], q);
            row[j] = moved(row[j], b->gains[r], v[j]);
        }
        p = less_part(p, row[TAPS], q);
        b->partials[r] = p;
    }
    if (adapts) b->recovery = g == 1 ? RECOVERY_UPDATES : larger(b->recovery - 1, g > STALE_GAIN);
    return -p;
}

static void learn_in_bank(bank *b, int64_t d) {
    for (int r = 0; r < TAPS; r++) {
        b->K[r][TAPS] = moved(b->K[r][TAPS], b->gains[r], sat(d + b->partials[r], VALUE_BITS));
    }
}

static int64_t filtered(const channel *c) {
    int64_t total = 0;
    for (int tap = 0; tap < NLMS_TAPS; tap++) total += (c->w[tap] >> WEIGHT_DROPPED) * c->u[tap];
    return sat(rounded(total, WEIGHT_FRACTION - WEIGHT_DROPPED - VALUE_FRACTION), VALUE_BITS);
}

/* Takes the error that the filter was to predict, and what it left of that. */
static void adapt_filter(channel *c, int64_t before, int64_t after) {
    int64_t E = power_of_two(ENERGY_SHIFT);
    for (int tap = 0; tap < NLMS_TAPS; tap++) E += c->u[tap] * c->u[tap];
    int length = bit_length((uint64_t)E);
    int64_t t = sat(rounded(shifted_up(after, STEP_FRACTION - VALUE_FRACTION), (length + 1) / 2), STEP_BITS);
    int shift = length / 2 + STEP_FRACTION + NLMS_STEP_SHIFT - WEIGHT_FRACTION;
    for (int tap = 0; tap < NLMS_TAPS; tap++) {
        c->w[tap] = sat(c->w[tap] + rounded(t * c->u[tap], shift), WEIGHT_INTEGER + WEIGHT_FRACTION);
    }
    for (int tap = NLMS_TAPS - 1; tap > 0; tap--) c->u[tap] = c->u[tap - 1];
    c->u[0] = sat(rounded(before, VALUE_FRACTION), WIDTH);
    c->advantage += magnitude(before) - magnitude(after) - (c->advantage >> ADVANTAGE_SHIFT);
}

static bank *primary_context(channel *c, const int64_t *own) {
    int64_t low = own[0];
    int64_t high = own[0];
    for (int age = 0; age < ORDER; age++) {
        low = smaller(low, own[age]);
        high = larger(high, own[age]);
    }
    int error_class = 0;
    int range_class = 0;
    for (int n = 0; n < ERROR_THRESHOLDS; n++) error_class += c->last_size >= error_thresholds[n];
    for (int n = 0; n < RANGE_THRESHOLDS; n++) range_class += high - low >= range_thresholds[n];
    return &c->banks[error_class][range_class];
}

#if RANKING
/* It is named by the ages of the larger half of the last samples. Of equals, the newer is the larger. */
static context *secondary_context(bank *b, const int64_t *own) {
    int larger_half = 0;
    for (int age = 0; age < RANKED; age++) {
        int above = 0;
        for (int other = 0; other < RANKED; other++) above += own[other] + (other < age) > own[age];
        larger_half |= (above < RANKED / 2) << age;
    }
    context *c = &b->contexts[larger_half];
    if (c->N == 0 || b->power << (MEAN_SHIFT - OUTDATED_SHIFT) < c->A) {
        c->N = 1;
        c->A = b->power >> POWER_SHIFT;
        c->B = 0;
    }
    return c;
}
#endif

static void start_unit(unit *u) {
    for (channel *c = u->channels; c < u->channels + CHANNELS; c++) {
        c->mean = power_of_two(WIDTH / 2 + MEAN_SHIFT);
        for (int error_class = 0; error_class <= ERROR_THRESHOLDS; error_class++) {
            for (int range_class = 0; range_class <= RANGE_THRESHOLDS; range_class++) {
                for (int r = 0; r < TAPS; r++) c->banks[error_class][range_class].D[r] = power_of_two(FORGETTING_SHIFT);
            }
        }
    }
}

/* Sets the prediction, and Rice's k for its residual. It is done once for a sample, however often that is tried. */
static void predict(unit *u) {
    if (u->has_predicted) return;
    u->has_predicted = true;
    channel *c = &u->channels[u->current];
    int64_t own[ORDER];
    int64_t v[TAPS];
    for (int j = 0; j < ORDER; j++) own[j] = u->past[CHANNELS * (j + 1) - 1];
    for (int j = 0; j < ORDER; j++) v[j] = shifted_up(own[j], VALUE_FRACTION);
    for (int j = 0; j < CROSS_TAPS; j++) v[ORDER + j] = shifted_up(u->past[CHANNELS * j], VALUE_FRACTION);
    u->primary = primary_context(c, own);
    u->adapts = u->primary->power << THRESHOLD_SHIFT >= c->threshold;
    u->first = predict_in_bank(u->primary, v, u->adapts);
    u->second = filtered(c);

    int64_t bias = 0;
    u->k = bit_length((uint64_t)c->mean >> (MEAN_SHIFT + 1));
#if RANKING
    u->secondary = secondary_context(u->primary, own);
    bias = u->secondary->C;
    u->k = 0;
    while (u->k < WIDTH - 1 && u->secondary->N << u->k < u->secondary->A) u->k++;
#endif
    int64_t total = c->advantage >= 0 ? u->first + u->second : u->first;
    u->prediction = sat(rounded(total, VALUE_FRACTION) + bias, WIDTH);
}

static void learn(unit *u, int64_t sample, int64_t residual) {
    channel *c = &u->channels[u->current];
    int64_t d = shifted_up(sample, VALUE_FRACTION);
    learn_in_bank(u->primary, d);
    if (NLMS_TAPS > 0) {
        int64_t before = sat(d - u->first, VALUE_BITS);
        adapt_filter(c, before, sat(before - u->second, VALUE_BITS));
    }
    c->last_size = magnitude(residual);
    c->mean += fold(residual) - (c->mean >> MEAN_SHIFT);
    u->primary->power += magnitude(residual) - (u->primary->power >> POWER_SHIFT);
    if (SKIP_SHIFT > 0) {
        int64_t rise = (c->threshold >> THRESHOLD_SHIFT) + 1;
        int64_t fall = u->adapts ? 0 : rise << SKIP_SHIFT;
        c->threshold = larger(c->threshold + rise - fall, 0);
    }
    if (RANKING) add_to_context(u->secondary, residual);
    for (int age = PAST - 1; age > 0; age--) u->past[age] = u->past[age - 1];
    u->past[0] = sample;
    u->current = (u->current + 1) % CHANNELS;
    u->has_predicted = false;
}

static bool encode_symbol(unit *u, const frame *f, writer *out) {
    predict(u);
    int64_t residual = wrap(f->values[0] - u->prediction, WIDTH, true);
    if (RICE_CODED) {
        write_rice(out, fold(residual), u->k); /* `fold` is the paper's equation 1 */
    } else {
        for (int place = 0; place < 32; place += 8) write_number(out, residual >> place, 8);
    }
    learn(u, f->values[0], residual);
    return true;
}

static int64_t decode_symbol(unit *u, code_trees *trees, int index, int parameter, reader *in) {
    UNUSED(trees);
    UNUSED(index);
    UNUSED(parameter);
    predict(u);
    int64_t residual = 0;
    if (RICE_CODED) {
        residual = unfold(read_rice(in, u->k));
    } else {
        for (int place = 0; place < 32; place += 8) residual |= read_number(in, 8) << place;
        residual = wrap(residual, 32, true);
        require(in, residual == wrap(residual, WIDTH, true));
    }
    if (!is_sound(in)) return 0;
    int64_t sample = wrap(u->prediction + residual, WIDTH, true);
    learn(u, sample, residual);
    return sample;
}
