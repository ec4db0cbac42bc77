/* The encoder's calls. They gather symbols into frames, and hand each symbol to the unit, which supplies:
 *
 * unit           its state, which is all zero before `start_unit`;
 * encode_symbol  which returns false for a value that has no code;
 * close_stream   if it defines HOLDS_SYMBOLS: writes what it has held back, or returns false if that has no code. */

struct bitmill_encoder {
    unit coder;
#if PREDICTS
    predictor stage;
#endif
    writer out;
    frame current;
    bool is_coding;  /* the frame is complete, and its symbols are going to the unit */
    bool is_closed;  /* the packet's last bits are in the writer */
    bool is_ending;  /* `end` has been called, and has more to give */
    bool is_counted; /* by commands */
    int64_t left;    /* of the block */
    int parameter;
    bitmill_model_status status;
};

static void start_encoding(bitmill_encoder *encoder) {
    memset(encoder, 0, sizeof *encoder);
    start_unit(&encoder->coder);
    encoder->left = BITMILL_MODEL_PACKET_SYMBOLS ? BITMILL_MODEL_PACKET_SYMBOLS : INT64_MAX;
}

static void accept_symbol(bitmill_encoder *encoder, int64_t value) {
    if (!encoder->is_counted && BITMILL_MODEL_PARAMETERS > 1) {
        encoder->status = BITMILL_MODEL_BAD_COMMAND;
    } else if (encoder->left == 0) {
        encoder->status = BITMILL_MODEL_EXCESS;
    } else if (value < BITMILL_MODEL_MIN_SYMBOL || value > BITMILL_MODEL_MAX_SYMBOL) {
        encoder->status = BITMILL_MODEL_BAD_SYMBOL;
    } else {
#if PREDICTS
        value = residual_of(&encoder->stage, value);
#endif
        frame *current = &encoder->current;
        current->values[current->size++] = value;
        current->parameter = encoder->parameter;
        encoder->left--;
        encoder->is_coding = current->size == FRAME_LENGTH || encoder->left == 0;
    }
}

/* Codes a complete frame. Returns false if the caller's array fills first. */
static bool code_frame(bitmill_encoder *encoder, uint8_t *bytes, uint32_t room, uint32_t *given) {
    frame *current = &encoder->current;
    while (drain(&encoder->out, bytes, room, given)) {
        if (!encoder->is_coding) return true;
        if (!encode_symbol(&encoder->coder, current, &encoder->out)) encoder->status = BITMILL_MODEL_BAD_SYMBOL;
        if (++current->index == current->size) {
            current->index = 0;
            current->size = 0;
            encoder->is_coding = false;
        }
    }
    return false;
}

/* Returns false if the caller's array fills first. */
static bool close_packet(bitmill_encoder *encoder, uint8_t *bytes, uint32_t room, uint32_t *given) {
    if (!code_frame(encoder, bytes, room, given)) return false;
    if (!encoder->is_closed) {
#ifdef HOLDS_SYMBOLS
        if (!close_stream(&encoder->coder, &encoder->out)) encoder->status = BITMILL_MODEL_BAD_SYMBOL;
#endif
        pad_with_zeros(&encoder->out);
        encoder->is_closed = true;
    }
    return drain(&encoder->out, bytes, room, given);
}

bitmill_model_status bitmill_encoder_create(bitmill_encoder **encoder) {
    if (!encoder) return BITMILL_MODEL_MISUSE;
    *encoder = (bitmill_encoder *)malloc(sizeof **encoder);
    return *encoder ? bitmill_encoder_reset(*encoder) : BITMILL_MODEL_NO_MEMORY;
}

bitmill_model_status bitmill_encoder_destroy(bitmill_encoder *encoder) {
    free(encoder);
    return BITMILL_MODEL_OK;
}

bitmill_model_status bitmill_encoder_reset(bitmill_encoder *encoder) {
    if (!encoder) return BITMILL_MODEL_MISUSE;
    start_encoding(encoder);
    return BITMILL_MODEL_OK;
}

bitmill_model_status bitmill_encoder_command(bitmill_encoder *encoder, uint32_t count, uint32_t parameter) {
    if (!encoder || encoder->is_ending || BITMILL_MODEL_PACKET_SYMBOLS != 0) return BITMILL_MODEL_MISUSE;
    if (encoder->status) return encoder->status;
    if (encoder->left != (encoder->is_counted ? 0 : INT64_MAX)) return BITMILL_MODEL_MISUSE;
    if (parameter >= BITMILL_MODEL_PARAMETERS) return encoder->status = BITMILL_MODEL_BAD_COMMAND;
    encoder->is_counted = true;
    encoder->left = count;
    encoder->parameter = (int)parameter;
    return BITMILL_MODEL_OK;
}

bitmill_model_status bitmill_encoder_send(bitmill_encoder *encoder,
                                          const int64_t *symbols, uint32_t count, uint32_t *taken,
                                          uint8_t *bytes, uint32_t room, uint32_t *given) {
    if (!encoder || !taken || !given || (count && !symbols) || (room && !bytes)) return BITMILL_MODEL_MISUSE;
    *taken = 0;
    *given = 0;
    if (encoder->is_ending) return BITMILL_MODEL_MISUSE;
    while (code_frame(encoder, bytes, room, given)) {
        if (BITMILL_MODEL_PACKET_SYMBOLS != 0 && encoder->left == 0) {
            if (!close_packet(encoder, bytes, room, given)) break;
            if (!encoder->status) start_encoding(encoder);
        }
        if (encoder->status || *taken == count) {
            *taken = count;
            return encoder->status;
        }
        accept_symbol(encoder, symbols[(*taken)++]);
    }
    return BITMILL_MODEL_FULL;
}

bitmill_model_status bitmill_encoder_end(bitmill_encoder *encoder, uint8_t *bytes, uint32_t room, uint32_t *given) {
    if (!encoder || !given || (room && !bytes)) return BITMILL_MODEL_MISUSE;
    *given = 0;
    if (!encoder->is_ending && !encoder->status) {
        if (encoder->is_counted && encoder->left) encoder->status = BITMILL_MODEL_TRUNCATED;
        else encoder->is_coding = encoder->current.size > 0; /* a short last frame */
    }
    encoder->is_ending = true;
    if (!close_packet(encoder, bytes, room, given)) return BITMILL_MODEL_FULL;
    bitmill_model_status status = encoder->status;
    start_encoding(encoder);
    return status;
}
