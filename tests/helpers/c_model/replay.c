/* Plays packets through the C model of a spec named `unit`, in pieces of random sizes.
 *
 * Input and output are 64-bit integers. A packet is: whether to encode, the bits to skip, the number of commands, each
 * one's count and parameter, the number of items, and the items. Its result is the items that came out, then END and
 * the status. Each piece and each output array has an allocation of its exact size, so that a sanitizer sees past it. */
#include <stdio.h>
#include <stdlib.h>

#include "unit_model.h"

#define END INT64_MIN

static uint64_t seed = 1;
static uint32_t most;

static uint32_t random_below(uint32_t limit) {
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(seed >> 33) % limit;
}

static uint32_t random_size(int64_t left) {
    uint32_t size = random_below(most + 1);
    return size < left ? size : (uint32_t)left;
}

static int64_t get(void) {
    int64_t number;
    if (fread(&number, sizeof number, 1, stdin) != 1) exit(0);
    return number;
}

static void put(int64_t number) { fwrite(&number, sizeof number, 1, stdout); }

static int64_t *get_many(int64_t count) {
    int64_t *numbers = (int64_t *)malloc((size_t)count * sizeof *numbers + 1);
    for (int64_t n = 0; n < count; n++) numbers[n] = get();
    return numbers;
}

static unit_decoder *decoder;

/* With no items, it ends the packet. */
static unit_model_status decode(const int64_t *items, uint32_t count, uint32_t *taken, uint32_t *given) {
    uint32_t room = random_size(most);
    uint8_t *bytes = (uint8_t *)malloc(count);
    int64_t *symbols = (int64_t *)malloc(room * sizeof *symbols);
    for (uint32_t n = 0; n < count; n++) bytes[n] = (uint8_t)items[n];
    unit_model_status status = items ? unit_decoder_send(decoder, bytes, count, taken, symbols, room, given)
                                     : unit_decoder_end(decoder, symbols, room, given);
    for (uint32_t n = 0; n < *given; n++) put(symbols[n]);
    free(bytes);
    free(symbols);
    return status;
}

static unit_model_status play_decoder(const int64_t *commands, int64_t blocks, uint32_t skip, const int64_t *items,
                                      int64_t left) {
    unit_model_status status = UNIT_MODEL_OK;
    uint32_t taken = 0, given;
    for (int64_t block = 0; block < blocks || block == 0; block++) {
        int64_t owed = blocks ? commands[2 * block] : INT64_MAX;
        if (blocks && unit_decoder_command(decoder, (uint32_t)owed, (uint32_t)commands[2 * block + 1], skip)) break;
        do {
            status = decode(items, random_size(left), &taken, &given);
            items += taken;
            left -= taken;
            owed -= given;
        } while (status == UNIT_MODEL_FULL || (!status && owed && left));
    }
    while ((status = decode(NULL, 0, &taken, &given)) == UNIT_MODEL_FULL) continue;
    return status;
}

#if UNIT_MODEL_ENCODES
static unit_encoder *encoder;

static unit_model_status encode(const int64_t *items, uint32_t count, uint32_t *taken) {
    uint32_t room = random_size(most), given;
    int64_t *symbols = (int64_t *)malloc(count * sizeof *symbols);
    uint8_t *bytes = (uint8_t *)malloc(room);
    for (uint32_t n = 0; n < count; n++) symbols[n] = items[n];
    unit_model_status status = items ? unit_encoder_send(encoder, symbols, count, taken, bytes, room, &given)
                                     : unit_encoder_end(encoder, bytes, room, &given);
    for (uint32_t n = 0; n < given; n++) put(bytes[n]);
    free(bytes);
    free(symbols);
    return status;
}

static void encode_all(const int64_t *items, int64_t left) {
    for (uint32_t taken; left; items += taken, left -= taken) encode(items, random_size(left), &taken);
}

static unit_model_status play_encoder(const int64_t *commands, int64_t blocks, const int64_t *items, int64_t left) {
    for (int64_t block = 0; block < blocks; block++) {
        int64_t count = commands[2 * block] < left ? commands[2 * block] : left;
        if (unit_encoder_command(encoder, (uint32_t)commands[2 * block], (uint32_t)commands[2 * block + 1])) break;
        encode_all(items, count);
        items += count;
        left -= count;
    }
    encode_all(items, left);
    unit_model_status status;
    while ((status = encode(NULL, 0, NULL)) == UNIT_MODEL_FULL) continue;
    return status;
}
#endif

int main(void) {
    if (unit_decoder_create(&decoder)) return 1;
#if UNIT_MODEL_ENCODES
    if (unit_encoder_create(&encoder)) return 1;
#endif
    for (;;) {
        int64_t encodes = get();
        uint32_t skip = (uint32_t)get();
        int64_t blocks = get();
        int64_t *commands = get_many(2 * blocks);
        int64_t count = get();
        int64_t *items = get_many(count);
        most = 1u << 2 * random_below(5);
        unit_model_status status = UNIT_MODEL_MISUSE;
        if (!encodes) status = play_decoder(commands, blocks, skip, items, count);
#if UNIT_MODEL_ENCODES
        if (encodes) status = play_encoder(commands, blocks, items, count);
#endif
        put(END);
        put(status);
        fflush(stdout);
        free(commands);
        free(items);
    }
}
