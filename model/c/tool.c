/* A filter over the model, and an example of its calls. Its exit status is 0, 2 for bad input, or 3. */
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

#define PIECE 4096
#define BAD_INPUT 2
#define BROKEN 3

static const char usage[] =
    "usage: tool encode [STATES] < symbols.txt > stream\n"
    "       tool decode COUNT [STATES] < stream > symbols.txt\n"
    "Symbols are decimal, one a line. So is the file STATES, for a spec that takes each symbol's state or k.\n"
    "With packet_symbols, COUNT may be left out.";

static void stop(int status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("tool: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(status);
}

static bool parse(const char *text, int64_t *number) {
    char *rest;
    errno = 0;
    *number = strtoll(text, &rest, 10);
    return rest != text && !errno && rest[strspn(rest, " \t\r\n")] == '\0';
}

/* Returns false at the end of the file. Empty lines are passed over. */
static bool read_line(FILE *file, const char *what, int64_t index, int64_t *number) {
    char line[128];
    while (fgets(line, sizeof line, file)) {
        bool is_whole = strchr(line, '\n') || feof(file);
        if (is_whole && line[strspn(line, " \t\r\n")] == '\0') continue;
        if (is_whole && parse(line, number)) return true;
        stop(BAD_INPUT, "%s %" PRId64 " is not one decimal integer on a line of its own", what, index);
    }
    if (ferror(file)) stop(BAD_INPUT, "cannot read the %ss: %s", what, strerror(errno));
    return false;
}

static uint32_t read_state(FILE *states, int64_t index) {
    int64_t state = 0;
    if (!read_line(states, "state", index, &state)) stop(BAD_INPUT, "there is no state for symbol %" PRId64, index);
    if (state < 0 || state >= BITMILL_MODEL_PARAMETERS) {
        stop(BAD_INPUT, "state %" PRId64 " at index %" PRId64 " is out of range", state, index);
    }
    return (uint32_t)state;
}

static void require_all_used(FILE *states, int64_t count) {
    int64_t spare;
    if (states && read_line(states, "state", count, &spare)) stop(BAD_INPUT, "there are more states than symbols");
    if (count % BITMILL_MODEL_CHANNELS) {
        stop(BAD_INPUT, "%" PRId64 " samples are no multiple of the %d channels", count, BITMILL_MODEL_CHANNELS);
    }
}

#if BITMILL_MODEL_ENCODES
static void encode(FILE *states) {
    bitmill_encoder *encoder;
    if (bitmill_encoder_create(&encoder)) stop(BROKEN, "there is not enough memory");
    uint8_t bytes[PIECE];
    uint32_t taken, given;
    int64_t value, count = 0;
    bitmill_model_status status;
    for (; read_line(stdin, "symbol", count, &value); count++) {
        if (states) bitmill_encoder_command(encoder, 1, read_state(states, count));
        uint32_t left = 1;
        do {
            status = bitmill_encoder_send(encoder, &value, left, &taken, bytes, PIECE, &given);
            fwrite(bytes, 1, given, stdout);
            left -= taken;
        } while (status == BITMILL_MODEL_FULL);
        if (status) stop(BAD_INPUT, "value %" PRId64 " at index %" PRId64 " has no code", value, count);
    }
    do {
        status = bitmill_encoder_end(encoder, bytes, PIECE, &given);
        fwrite(bytes, 1, given, stdout);
    } while (status == BITMILL_MODEL_FULL);
    if (status) stop(BAD_INPUT, "the last values have no code");
    require_all_used(states, count);
    bitmill_encoder_destroy(encoder);
}
#else
static void encode(FILE *states) {
    (void)states;
    stop(BAD_INPUT, "the loadable encoder has no model in C: use `bitmill encode`");
}
#endif

static int64_t print_symbols(const int64_t *symbols, uint32_t count) {
    for (uint32_t index = 0; index < count; index++) printf("%" PRId64 "\n", symbols[index]);
    return count;
}

/* A negative count stands for all that the stream holds. */
static void decode(int64_t count, FILE *states) {
    bitmill_decoder *decoder;
    if (bitmill_decoder_create(&decoder)) stop(BROKEN, "there is not enough memory");
    uint8_t bytes[PIECE];
    int64_t symbols[PIECE];
    uint32_t start = 0, size = 0, taken, given;
    int64_t done = 0, commanded = count < 0 ? -1 : 0;
    bitmill_model_status status = BITMILL_MODEL_OK;
    while (done != count && (status == BITMILL_MODEL_OK || status == BITMILL_MODEL_FULL)) {
        if (done == commanded) {
            uint32_t block = states ? 1 : (uint32_t)count;
            bitmill_decoder_command(decoder, block, states ? read_state(states, done) : 0, 0);
            commanded += block;
        } else if (status == BITMILL_MODEL_OK && start == size) {
            start = 0;
            size = (uint32_t)fread(bytes, 1, PIECE, stdin);
            if (ferror(stdin)) stop(BAD_INPUT, "cannot read the stream: %s", strerror(errno));
            if (size == 0) break;
        }
        status = bitmill_decoder_send(decoder, bytes + start, size - start, &taken, symbols, PIECE, &given);
        start += taken;
        done += print_symbols(symbols, given);
    }
    do {
        status = bitmill_decoder_end(decoder, symbols, PIECE, &given);
        done += print_symbols(symbols, given);
    } while (status == BITMILL_MODEL_FULL);
    if (status == BITMILL_MODEL_TRUNCATED) stop(BAD_INPUT, "the stream is truncated: it ends in symbol %" PRId64, done);
    if (status) stop(BAD_INPUT, "the stream is damaged: invalid code at symbol %" PRId64, done);
    require_all_used(states, done);
    bitmill_decoder_destroy(decoder);
}

static FILE *open_states(const char *path) {
    if (!path && BITMILL_MODEL_PARAMETERS > 1) stop(BAD_INPUT, "this spec needs the file STATES\n%s", usage);
    if (path && BITMILL_MODEL_PARAMETERS == 1) stop(BAD_INPUT, "this spec takes no file STATES\n%s", usage);
    FILE *file = path ? fopen(path, "r") : NULL;
    if (path && !file) stop(BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
    return file;
}

int main(int argc, char **argv) {
    bool encodes = argc >= 2 && argc <= 3 && !strcmp(argv[1], "encode");
    bool decodes = argc >= 2 && argc <= 4 && !strcmp(argv[1], "decode");
    int64_t count = -1;
    if (encodes) {
        encode(open_states(argv[2]));
    } else if (decodes && argc == 2 && BITMILL_MODEL_PACKET_SYMBOLS != 0) {
        decode(count, NULL);
    } else if (decodes && argc > 2) {
        if (!parse(argv[2], &count) || count < 0 || count > UINT32_MAX) {
            stop(BAD_INPUT, "COUNT must be 0 to %" PRIu32 ", not %s", UINT32_MAX, argv[2]);
        }
        decode(count, open_states(argv[3]));
    } else {
        stop(BAD_INPUT, "%s", usage);
    }
    if (fflush(stdout) || ferror(stdout)) stop(BAD_INPUT, "cannot write the output: %s", strerror(errno));
    return 0;
}
