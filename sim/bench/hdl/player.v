// The player: resets a module and feeds it, pass after pass of a script, and checks the rules of the handshake.
// Beats are kept as rows of 32 bits, so a wider beat takes several, its lowest lanes first.

// Offers the rows from `first` up to `stop`. The beat itself comes from a `bitmill_rows`, a clock after `read`.
module bitmill_source #(
    parameter ROWS = 1
) (
    input wire clk,
    input wire stopped,
    input wire [31:0] first,
    input wire [31:0] stop,
    input wire pause,
    input wire ready,
    output reg valid = 0,
    output wire read,
    output reg [31:0] index = 0,
    output wire exhausted
);
  assign read = !stopped && (!valid || ready) && !pause && index < stop;
  assign exhausted = index >= stop && !valid;

  always @(posedge clk)
    if (stopped) begin
      valid <= 0;
      index <= first;
    end else if (!valid || ready) begin
      valid <= read;
      if (read) index <= index + ROWS;
    end
endmodule

module bitmill_player #(
    parameter INPUT_ROWS = 1,
    parameter OUTPUT_ROWS = 1,
    parameter COMMAND_FILE_BITS = 64,  // of tdata, in the files
    parameter INPUT_FILE_BITS = 32
) (
    input wire clk,
    input wire [31:0] script,  // an open file, with a line for each pass
    input wire [63:0] command_files,  // as `bitmill_rows` takes them
    input wire [63:0] input_files,
    input wire [31:0] expected_count,  // the rows that there are to expect, in all
    input wire [31:0] reseed,  // changes the gaps and stalls
    input wire [31:0] patience,  // clocks with no transfer that count as a hang
    input wire [31:0] linger,  // clocks to wait at the end for a beat too many
    input wire reset_latency,  // valid may stay high until the first edge of a reset
    output reg rst = 1,
    output wire command_valid,
    input wire command_ready,
    output wire [63:0] command_data,
    output wire command_last,
    output wire input_valid,
    input wire input_ready,
    output wire [32*INPUT_ROWS-1:0] input_data,
    output wire [4*INPUT_ROWS-1:0] input_keep,
    output wire input_last,
    input wire output_valid,
    output reg output_ready = 0,
    input wire [32*OUTPUT_ROWS-1:0] output_data,
    input wire [4*OUTPUT_ROWS-1:0] output_keep,
    input wire output_last,
    input wire [3:0] output_user,
    output wire emitted,  // an output beat moves, and counts
    output wire [31:0] expected_index,  // the row that it should equal
    output reg [31:0] pass = 0,  // counted from 1
    output reg [39:0] clock = 0,  // of this pass
    output reg [31:0] rows = 0,  // that came out in this pass
    output reg [2:0] ending = 0,  // for one clock, how the pass ended
    output reg [127:0] handshakes = 0,  // a bit for each value of `handshake` that was seen
    output reg dump = 0,  // a waveform is wanted from here on
    output wire [63:0] pins,  // the pass's command, for a module that takes it on pins
    output reg done = 0  // the script has ended, or a rule was broken
);
  // The endings, streams, pauses and events of bitmill's sim/bench/plan.
  localparam RUNNING = 0, FINISHED = 1, HUNG = 2, NOT_HELD = 3, UNKNOWN = 4, VALID_IN_RESET = 5, CUT = 6;
  localparam COMMANDS = 1, INPUT = 2, OUTPUT = 3;
  localparam FEW = 1, HALF = 2, ALTERNATE = 3, MOST = 4, UNTIL_VALID = 5;
  localparam START = 1, LAST_COMMAND = 2, LAST_INPUT = 3, LAST_OFFERED = 4, LAST_OUTPUT = 5, STANDSTILL = 6;
  localparam MOST_RESTS = 256;  // more would only slow a long pass

  reg [18*32-1:0] line, step = 0;
  wire [31:0] command_first, command_stop, input_first, input_stop, output_first, output_stop, seed, first_pauses;
  wire [31:0] reset_clocks, hold_stream, hold_at, hold_clocks, cut_on, cut_count, cut_after, dump_from;
  assign {command_first, command_stop, input_first, input_stop, output_first, output_stop, seed, first_pauses,
          reset_clocks, hold_stream, hold_at, hold_clocks, cut_on, cut_count, cut_after, dump_from, pins} = step;
  wire wanders = first_pauses[9];  // the pauses are drawn anew every 64 beats, and streams rest
  wire open_ended = first_pauses[10];  // whatever follows the last expected beat is ignored

  reg [31:0] random = 0, noise = 0, idle = 0, in_reset = 0, events = 0, since_event = 0, rests = 0;
  reg [8:0] pauses = 0;  // three bits a stream
  reg [5:0] beats_in_pattern = 0;
  reg [1:0] resting = 0;  // a stream that stops until the module has run dry or filled up, which short gaps never do
  reg hold_over = 0, stalled = 0;
  wire [36*OUTPUT_ROWS+4:0] output_beat = {output_user, output_last, output_keep, output_data};
  reg [36*OUTPUT_ROWS+4:0] stalled_beat = 0;
  integer script_file, found;

  function pausing(input [2:0] pattern, input [3:0] dice, input odd);
    case (pattern)
      FEW: pausing = dice < 2;
      HALF: pausing = dice < 8;
      ALTERNATE: pausing = odd;
      MOST: pausing = dice < 14;
      default: pausing = 0;
    endcase
  endfunction

  function [31:0] xorshift(input [31:0] state);
    begin
      xorshift = state ^ (state << 13);
      xorshift = xorshift ^ (xorshift >> 17);
      xorshift = xorshift ^ (xorshift << 5);
    end
  endfunction

  function [31:0] least(input [31:0] a, input [31:0] b);
    least = a < b ? a : b;
  endfunction

  wire stopped = rst || ending != RUNNING;
  wire command_read, input_read, commands_exhausted, input_exhausted;
  wire [31:0] command_index, input_index, command_count, input_count;
  wire [68:0] command_beat;
  wire [36*INPUT_ROWS:0] input_beat;
  wire holds_commands = hold_stream == COMMANDS && !hold_over && command_index - command_first >= hold_at;
  wire holds_input = hold_stream == INPUT && !hold_over && input_index - input_first >= hold_at;

  bitmill_rows #(0, 64, 1, COMMAND_FILE_BITS) command_rows (
      clk, command_files, command_read, command_index, command_beat, command_count
  );
  bitmill_source #(1) commands (
      clk, stopped, command_first, least(command_stop, command_count),
      holds_commands || resting == COMMANDS || pausing(pauses[2:0], random[3:0], clock[0]),
      command_ready, command_valid, command_read, command_index, commands_exhausted
  );
  bitmill_rows #(1, 32, INPUT_ROWS, INPUT_FILE_BITS) input_rows (
      clk, input_files, input_read, input_index, input_beat, input_count
  );
  bitmill_source #(INPUT_ROWS) inputs (
      clk, stopped, input_first, least(input_stop, input_count),
      holds_input || resting == INPUT || pausing(pauses[5:3], random[7:4], clock[0]),
      input_ready, input_valid, input_read, input_index, input_exhausted
  );

  // Between beats the payload is noise, to catch a module that reads it without valid.
  assign command_data = command_valid ? command_beat[63:0] : {noise, ~noise};
  assign command_last = command_valid ? command_beat[68] : noise[4];
  assign input_data = input_valid ? input_beat[32*INPUT_ROWS-1:0] : {INPUT_ROWS{noise}};
  assign input_keep = input_valid ? input_beat[32*INPUT_ROWS+:4*INPUT_ROWS] : {INPUT_ROWS{noise[12:9]}};
  assign input_last = input_valid ? input_beat[36*INPUT_ROWS] : noise[13];

  assign emitted = !stopped && output_valid && output_ready;
  assign expected_index = output_first + rows;

  reg moved, holding, holds_output, happens;
  reg [31:0] expected_rows = 0;
  reg [6:0] handshake;

  always @(posedge clk)
    if (done) ending <= RUNNING;
    else if (pass == 0 || ending != RUNNING) begin
      script_file = script;
      found = 0;
      if (script_file != 0) found = $fscanf(script_file, "%h", line);
      if (found != 1 || (pass != 0 && ending != FINISHED && ending != CUT)) done <= 1;
      else begin
        step <= line;
        pass <= pass + 1;
        rst <= 1;
      end
      {clock, rows, ending, handshakes, in_reset} <= 0;
    end else if (rst) begin
      {idle, stalled, beats_in_pattern, resting, rests, hold_over, events, since_event} <= 0;
      in_reset <= in_reset + 1;
      rst <= in_reset + 1 < reset_clocks;
      random <= seed == 0 ? 0 : seed ^ reseed | 1;
      pauses <= first_pauses[8:0];
      expected_rows <= least(output_stop, expected_count) - output_first;
      output_ready <= 0;
      if (dump_from == 0) dump <= 1;
      if (output_valid !== 0 && (in_reset != 0 || !reset_latency)) ending <= VALID_IN_RESET;
    end else begin
      moved = emitted || (command_valid && command_ready) || (input_valid && input_ready);
      clock <= clock + 1;
      random <= xorshift(random);
      if (idle < 256) noise <= random;  // in a long standstill it would only slow the simulator
      idle <= moved ? 0 : idle + 1;
      stalled <= output_valid && !output_ready;
      stalled_beat <= output_beat;
      handshake = {output_last, output_valid, output_ready, input_valid, input_ready, command_valid, command_ready};
      handshakes[handshake] <= 1;
      if (clock[31:0] == dump_from) dump <= 1;

      holds_output = hold_stream == OUTPUT && !hold_over && rows + (emitted ? OUTPUT_ROWS : 0) >= hold_at;
      holding = holds_commands || holds_input || holds_output;
      if (holding && idle >= hold_clocks) {hold_over, idle} <= {1'b1, 32'd0};
      if (wanders && moved && resting == 0 && &random[28:24] && rests < MOST_RESTS) begin
        resting <= random[30:29] == 0 ? INPUT : random[30:29];
        rests <= rests + 1;
      end else if (idle >= linger / 2) resting <= 0;

      // Waiting for valid hangs a module whose valid waits for ready.
      if (holds_output || resting == OUTPUT) output_ready <= 0;
      else if (pauses[8:6] == UNTIL_VALID) output_ready <= output_valid && !output_ready;
      else output_ready <= !pausing(pauses[8:6], random[11:8], clock[0]);
      if (emitted) begin
        rows <= rows + OUTPUT_ROWS;
        beats_in_pattern <= beats_in_pattern + 1;
        if (wanders && &beats_in_pattern) pauses <= random[20:12];
      end

      case (cut_on)
        LAST_COMMAND: happens = command_valid && command_ready && command_last;
        LAST_INPUT: happens = input_valid && input_ready && input_last;
        LAST_OFFERED: happens = output_valid && output_last && !stalled;
        LAST_OUTPUT: happens = emitted && output_last;
        STANDSTILL: happens = holding && idle >= hold_clocks;
        default: happens = cut_on == START;
      endcase
      if (happens && events < cut_count) events <= events + 1;
      if (events + happens >= cut_count) since_event <= since_event + 1;

      if (clock == 0 && output_valid !== 0) ending <= VALID_IN_RESET;
      else if (clock != 0 && ^{output_valid, command_ready, input_ready, output_valid && ^output_beat} === 1'bx)
        ending <= UNKNOWN;
      else if (stalled && (!output_valid || output_beat != stalled_beat)) ending <= NOT_HELD;
      else if (rows > expected_rows) ending <= FINISHED;
      else if (open_ended && emitted && rows + OUTPUT_ROWS == expected_rows) ending <= FINISHED;
      else if (rows == expected_rows && commands_exhausted && input_exhausted && idle >= linger) ending <= FINISHED;
      else if (idle >= patience && !holding) ending <= HUNG;
      else if (cut_on != 0 && events + happens >= cut_count && since_event >= cut_after) ending <= CUT;
    end
endmodule
