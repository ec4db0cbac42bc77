/* The bit-exact model of one bitmill spec, in C99. README.md shows how to call it.
 *
 * An encoder or a decoder takes its input in pieces of any size, and writes what is ready to an array of yours.
 * Only `create` allocates, and objects share nothing, so each thread can have its own. */
#ifndef BITMILL_MODEL_H
#define BITMILL_MODEL_H

#include <stdint.h>

#include "spec_limits.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    /* How a packet ended, with the numbers of m_axis_tuser. After an error, the rest of the packet is dropped. */
    BITMILL_MODEL_OK = 0,
    BITMILL_MODEL_TRUNCATED = 2,    /* the input ended before the commands' counts were met */
    BITMILL_MODEL_INVALID_CODE = 3, /* the stream holds bits that no encoder writes */
    BITMILL_MODEL_BAD_COMMAND = 4,  /* a parameter is out of range, or a command that is needed is missing */
    BITMILL_MODEL_BAD_SYMBOL = 5,   /* an encoder was given a value that has no code */
    BITMILL_MODEL_EXCESS = 6,       /* an encoder was given more symbols than the commands' counts */
    /* These concern the call, and leave the packet as it was. */
    BITMILL_MODEL_FULL = 16,        /* your output array is full: call again, with the input that was not taken */
    BITMILL_MODEL_MISUSE = 17,      /* a null pointer, or a call out of turn */
    BITMILL_MODEL_NO_MEMORY = 18
} bitmill_model_status;

/* Both directions have the same six calls.
 *
 * reset    drops the packet in hand.
 * command  starts a block of `count` symbols. The block before it must be complete.
 * send     takes `*taken` items of the input, and gives `*given` items of output, at most `room`.
 * end      gives the rest of the output, returns the packet's status, and makes ready for the next packet. */

#if BITMILL_MODEL_ENCODES
/* Where there is no parameter, `command` may be left out: the packet is then all that is sent.
 * With packet_symbols it must be left out, and the output is packets end to end. */
typedef struct bitmill_encoder bitmill_encoder;

bitmill_model_status bitmill_encoder_create(bitmill_encoder **encoder);
bitmill_model_status bitmill_encoder_destroy(bitmill_encoder *encoder);
bitmill_model_status bitmill_encoder_reset(bitmill_encoder *encoder);
bitmill_model_status bitmill_encoder_command(bitmill_encoder *encoder, uint32_t count, uint32_t parameter);
bitmill_model_status bitmill_encoder_send(bitmill_encoder *encoder,
                                          const int64_t *symbols, uint32_t count, uint32_t *taken,
                                          uint8_t *bytes, uint32_t room, uint32_t *given);
bitmill_model_status bitmill_encoder_end(bitmill_encoder *encoder, uint8_t *bytes, uint32_t room, uint32_t *given);
#endif

/* `send` stops when the block is complete: keep the bytes that it has not taken for the next block.
 * `skip_bits`, 0 to 7, counts in a packet's first command.
 * With packet_symbols the input is packets end to end. One command may give the count of them all; with none, the
 * decoder goes on for as long as there is input. */
typedef struct bitmill_decoder bitmill_decoder;

bitmill_model_status bitmill_decoder_create(bitmill_decoder **decoder);
bitmill_model_status bitmill_decoder_destroy(bitmill_decoder *decoder);
bitmill_model_status bitmill_decoder_reset(bitmill_decoder *decoder);
bitmill_model_status bitmill_decoder_command(bitmill_decoder *decoder, uint32_t count, uint32_t parameter,
                                             uint32_t skip_bits);
bitmill_model_status bitmill_decoder_send(bitmill_decoder *decoder,
                                          const uint8_t *bytes, uint32_t count, uint32_t *taken,
                                          int64_t *symbols, uint32_t room, uint32_t *given);
bitmill_model_status bitmill_decoder_end(bitmill_decoder *decoder, int64_t *symbols, uint32_t room, uint32_t *given);

#ifdef __cplusplus
}
#endif

#endif
