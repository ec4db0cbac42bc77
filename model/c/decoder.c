/* The decoder's calls. They keep count, and ask the unit for each symbol. The unit supplies:
 *
 * unit           its state, which is all zero before `start_unit`;
 * decode_symbol  which is told the symbol's place in its frame, and its block's parameter. */

/* Where the decoder is. It works on a copy of this, which the compiler can keep in registers. */
typedef struct {
    reader in;
    int64_t left;      /* of the block */
    int64_t in_packet; /* the symbols so far, with packet_symbols */
    int in_frame;
    int parameter;
} progress;

struct bitmill_decoder {
    unit coder;
#if PREDICTS
    predictor stage;
#endif
    code_trees trees;
    int64_t notes[MOST_FIELDS];
    progress at;
    int skip_bits;
    bool is_counted; /* by commands */
    bool has_input;
};

static void start_decoding(bitmill_decoder *decoder) {
    memset(&decoder->coder, 0, sizeof decoder->coder);
    start_unit(&decoder->coder);
#if PREDICTS
    memset(&decoder->stage, 0, sizeof decoder->stage);
#endif
}

/* With no count, whether the input may end here: after a packet, or at zeros that can only be a short one's padding. */
HELPER bool may_end(progress *at) {
    refill(&at->in);
    bool is_padding = at->in.held < 8 && !at->in.window && !at->in.noted && !at->in.run;
    return is_padding && (PADDING_ENDS_PACKET || at->in_packet == 0);
}

static bitmill_model_status decode_block(bitmill_decoder *decoder, int64_t *symbols, uint32_t room, uint32_t *given) {
    progress at = decoder->at;
    bool is_endless = BITMILL_MODEL_PACKET_SYMBOLS != 0 && !decoder->is_counted;
    if (decoder->skip_bits && at.left && has_bits(&at.in, decoder->skip_bits)) {
        drop(&at.in, decoder->skip_bits);
        decoder->skip_bits = 0;
    }
    uint32_t count = 0;
    while (at.left && count < room && is_sound(&at.in) && !(is_endless && may_end(&at))) {
        int64_t value = decode_symbol(&decoder->coder, &decoder->trees, at.in_frame, at.parameter, &at.in);
        if (!is_sound(&at.in)) break;
        settle(&at.in);
#if PREDICTS
        value = sample_of(&decoder->stage, value);
#endif
        symbols[count++] = value;
        at.left--;
        at.in_frame = (at.in_frame + 1) % FRAME_LENGTH;
        if (BITMILL_MODEL_PACKET_SYMBOLS != 0 && ++at.in_packet == BITMILL_MODEL_PACKET_SYMBOLS) {
            drop(&at.in, at.in.held % 8);
            at.in_packet = 0;
            at.in_frame = 0;
            start_decoding(decoder);
        }
    }
    bool is_full = is_sound(&at.in) && at.left && count == room;
    if (at.in.status == BITMILL_MODEL_TRUNCATED) suspend(&at.in);
    decoder->at = at;
    *given = count;
    return is_full ? BITMILL_MODEL_FULL : at.in.status;
}

bitmill_model_status bitmill_decoder_create(bitmill_decoder **decoder) {
    if (!decoder) return BITMILL_MODEL_MISUSE;
    *decoder = (bitmill_decoder *)malloc(sizeof **decoder);
    if (!*decoder) return BITMILL_MODEL_NO_MEMORY;
#if CODES && !LOADS_CODE
    plant_trees(&(*decoder)->trees);
#endif
    return bitmill_decoder_reset(*decoder);
}

bitmill_model_status bitmill_decoder_destroy(bitmill_decoder *decoder) {
    free(decoder);
    return BITMILL_MODEL_OK;
}

bitmill_model_status bitmill_decoder_reset(bitmill_decoder *decoder) {
    if (!decoder) return BITMILL_MODEL_MISUSE;
    start_decoding(decoder);
    memset(&decoder->at, 0, sizeof decoder->at);
    decoder->at.in.notes = decoder->notes;
    decoder->at.left = BITMILL_MODEL_PACKET_SYMBOLS ? INT64_MAX : 0;
    decoder->skip_bits = 0;
    decoder->is_counted = false;
    decoder->has_input = false;
    return BITMILL_MODEL_OK;
}

bitmill_model_status bitmill_decoder_command(bitmill_decoder *decoder, uint32_t count, uint32_t parameter,
                                             uint32_t skip_bits) {
    if (!decoder || skip_bits > 7) return BITMILL_MODEL_MISUSE;
    progress *at = &decoder->at;
    if (!is_sound(&at->in)) return at->in.status;
    bool is_first = !decoder->is_counted && !decoder->has_input;
    bool is_in_turn = BITMILL_MODEL_PACKET_SYMBOLS ? is_first && !skip_bits : at->left == 0;
    if (!is_in_turn) return BITMILL_MODEL_MISUSE;
    if (parameter >= BITMILL_MODEL_PARAMETERS) return at->in.status = BITMILL_MODEL_BAD_COMMAND;
    if (!decoder->is_counted) {
        decoder->skip_bits = (int)skip_bits;
        at->in.origin = (int)skip_bits;
    }
    decoder->is_counted = true;
    at->left = count;
    at->in_frame = 0;
    at->parameter = (int)parameter;
    return BITMILL_MODEL_OK;
}

bitmill_model_status bitmill_decoder_send(bitmill_decoder *decoder,
                                          const uint8_t *bytes, uint32_t count, uint32_t *taken,
                                          int64_t *symbols, uint32_t room, uint32_t *given) {
    if (!decoder || !taken || !given || (count && !bytes) || (room && !symbols)) return BITMILL_MODEL_MISUSE;
    reader *in = &decoder->at.in;
    if (count && !decoder->is_counted && BITMILL_MODEL_PACKET_SYMBOLS == 0) fail(in, BITMILL_MODEL_BAD_COMMAND);
    if (count) decoder->has_input = true;
    in->next = bytes;
    in->bytes_left = count;
    bitmill_model_status status = decode_block(decoder, symbols, room, given);
    *taken = is_sound(in) ? count - in->bytes_left : count;
    in->bytes_left = 0;
    return status;
}

bitmill_model_status bitmill_decoder_end(bitmill_decoder *decoder, int64_t *symbols, uint32_t room, uint32_t *given) {
    if (!decoder || !given || (room && !symbols)) return BITMILL_MODEL_MISUSE;
    bitmill_model_status status = decode_block(decoder, symbols, room, given);
    if (status == BITMILL_MODEL_FULL) return status;
    progress *at = &decoder->at;
    bool may_stop = !decoder->is_counted && may_end(at) && at->in_packet % BITMILL_MODEL_CHANNELS == 0;
    if (!status && at->left && !may_stop) status = BITMILL_MODEL_TRUNCATED;
    bitmill_decoder_reset(decoder);
    return status;
}
