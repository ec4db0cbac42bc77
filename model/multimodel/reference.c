/* The `multimodel` unit.
 *
 * The names are those of Mehrotra and Chen, Selective Use of Multiple Entropy Models in Audio Coding, section II: in
 * state m, partition l uses model `mu_l[m]`, which codes the K ranks from V on, and then an escape. A symbol's code is
 * the escapes of the partitions before its own, and its code there: their equation 2. The tail is a fixed-length code. */
#include "spec.h"

#define MOST_FIELDS (1 + PARTITIONS + 1)

#include "../c/prefix.h"

typedef struct {
    int m; /* the frame's state */
} unit;

static void start_unit(unit *u) { UNUSED(u); }

/* The number of the model's prefix code. */
static int model_of(int m, int l) { return state_models[m * PARTITIONS + l]; }

/* Writes the whole code unless `out` is null, and returns its length. */
static int code_rank(int m, int64_t rank, writer *out) {
    int length = 0;
    for (int l = 0; l < PARTITIONS; l++) {
        int mu = model_of(m, l);
        int64_t V = partition_starts[l];
        int64_t K = model_sizes[mu];
        int64_t place = smaller(rank - V, K); /* K is the escape */
        if (out) write_word(out, mu, place);
        length += word_length(mu, place);
        if (place < K) return length;
    }
    if (out) write_number(out, rank - TAIL_START, TAIL_BITS);
    return length + TAIL_BITS;
}

static int64_t read_rank(int m, const code_trees *trees, reader *in) {
    for (int l = 0; l < PARTITIONS; l++) {
        int mu = model_of(m, l);
        int place = read_word(in, trees, mu);
        if (place < model_sizes[mu]) return partition_starts[l] + place;
    }
    return TAIL_START + read_number_below(in, TAIL_SIZE, TAIL_BITS);
}

/* Ranks from ORDERED on are their own symbols. */
static int64_t rank_of(int64_t symbol) { return symbol < ORDERED ? ranks_by_symbol[symbol] : symbol; }

static int64_t symbol_of(int64_t rank) { return rank < ORDERED ? symbols_by_rank[rank] : rank; }

/* The lowest state on a tie. */
static int cheapest_state(const frame *f) {
    int best = 0;
    int64_t least = INT64_MAX;
    for (int m = 0; m < STATES; m++) {
        int64_t cost = 0;
        for (int index = 0; index < f->size; index++) cost += code_rank(m, rank_of(f->values[index]), NULL);
        if (cost < least) {
            best = m;
            least = cost;
        }
    }
    return best;
}

static bool encode_symbol(unit *u, const frame *f, writer *out) {
    if (!SENDS_STATE) {
        u->m = f->parameter;
    } else if (f->index == 0) {
        u->m = cheapest_state(f);
        write_number(out, u->m, STATE_BITS);
    }
    code_rank(u->m, rank_of(f->values[f->index]), out);
    return true;
}

static int64_t decode_symbol(unit *u, code_trees *trees, int index, int parameter, reader *in) {
    if (!SENDS_STATE) {
        u->m = parameter;
    } else if (index == 0) {
        u->m = (int)read_number_below(in, STATES, STATE_BITS);
    }
    return symbol_of(read_rank(u->m, trees, in));
}
