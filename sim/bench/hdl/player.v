// The bulk mode: plays beats from files into a module and records what comes out, with no Python in the loop.
// The files hold rows: {tuser, tlast, tkeep} in one hex digit each, then tdata. A beat of more than 32 bits of coded
// data takes several rows, its lowest lanes first.

module bitmill_source #(
    parameter BITS = 32,
    parameter ROWS = 1
) (
    input wire clk,
    input wire rst,
    input wire [31:0] file,
    input wire pause,
    input wire [31:0] noise,
    input wire ready,
    output reg valid = 0,
    output reg [ROWS*BITS-1:0] data = 0,
    output reg [ROWS*4-1:0] keep = 0,
    output reg last = 0,
    output reg exhausted = 0
);
  reg [BITS+15:0] next;  // whole bytes
  integer handle, bytes_read, row;

  always @(posedge clk)
    if (rst) begin
      valid <= 0;
      exhausted <= 0;
    end else if (!valid || ready) begin
      // Between beats the payload is noise, to catch a module that reads it without valid.
      valid <= 0;
      {last, keep, data} <= {(3 * ROWS) {noise}};
      if (!pause && !exhausted) begin
        handle = file;
        for (row = 0; row < ROWS; row = row + 1) begin
          bytes_read = $fread(next, handle);
          if (bytes_read > 0) begin
            valid <= 1;
            {last, keep[4*row+:4], data[BITS*row+:BITS]} <= next[BITS+4:0];
          end else exhausted <= 1;
        end
      end
    end
endmodule

module bitmill_player #(
    parameter INPUT_ROWS = 1,
    parameter OUTPUT_ROWS = 1
) (
    input wire clk,
    input wire rst,
    input wire [31:0] command_file,
    input wire [31:0] input_file,
    input wire [31:0] output_file,
    input wire [31:0] seed,  // zero: no gaps and no stalls
    input wire [31:0] expected_rows,
    input wire [31:0] patience,  // clocks with no transfer that count as a hang
    input wire [31:0] linger,  // clocks to wait at the end for a beat too many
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
    output reg [39:0] clock = 0,
    output reg [31:0] rows = 0,
    output reg [2:0] ending = 0,
    output reg [127:0] handshakes = 0  // a bit for each value of `handshake` that was seen
);
  // As in sim/bench/plan.py.
  localparam RUNNING = 0, FINISHED = 1, HUNG = 2, NOT_HELD = 3, UNKNOWN = 4;
  wire [6:0] handshake = {
    output_last, output_valid, output_ready, input_valid, input_ready, command_valid, command_ready
  };

  localparam STARVING_ROWS = 8192;  // beyond this many rows they would only slow a long run

  reg [31:0] random = 0, idle = 0;
  reg starving = 0;  // the input stops until the module has run dry, which short gaps never do to a slow one
  reg [8:0] patterns = 0;  // three bits a stream, drawn anew every 64 beats
  reg [5:0] beats_in_pattern = 0;
  reg stalled = 0;
  wire [36*OUTPUT_ROWS+4:0] output_beat = {output_user, output_last, output_keep, output_data};
  reg [36*OUTPUT_ROWS+4:0] stalled_beat = 0;
  wire commands_exhausted, input_exhausted;
  wire [3:0] unused_keep;
  integer row;

  function pauses(input [2:0] pattern, input [3:0] dice);
    pauses = pattern == 1 ? dice < 2 : pattern == 2 || pattern == 3 ? dice < 8 : pattern == 4 ? dice < 14 : 0;
  endfunction

  function [31:0] xorshift(input [31:0] state);
    begin
      xorshift = state ^ (state << 13);
      xorshift = xorshift ^ (xorshift >> 17);
      xorshift = xorshift ^ (xorshift << 5);
    end
  endfunction

  wire stopped = rst || ending != RUNNING;
  bitmill_source #(64, 1) commands (
      clk, stopped, command_file, pauses(patterns[2:0], random[3:0]), random,
      command_ready, command_valid, command_data, unused_keep, command_last, commands_exhausted
  );
  bitmill_source #(32, INPUT_ROWS) inputs (
      clk, stopped, input_file, starving || pauses(patterns[5:3], random[7:4]), random,
      input_ready, input_valid, input_data, input_keep, input_last, input_exhausted
  );

  wire emitted = output_valid && output_ready;
  wire moved = emitted || (command_valid && command_ready) || (input_valid && input_ready);

  always @(posedge clk)
    if (rst) begin
      {clock, rows, idle, ending, stalled, output_ready, handshakes, beats_in_pattern, starving} <= 0;
      random <= seed;
      patterns <= seed == 0 ? 0 : 9'o500;
    end else if (ending == RUNNING) begin
      clock <= clock + 1;
      random <= xorshift(random);
      idle <= moved ? 0 : idle + 1;
      if (input_valid && input_ready && &random[27:24] && rows < STARVING_ROWS) starving <= 1;
      else if (idle >= linger / 2) starving <= 0;
      stalled <= output_valid && !output_ready;
      stalled_beat <= output_beat;
      handshakes[handshake] <= 1;
      // Pattern 5 waits for valid, which hangs a module whose valid waits for ready.
      output_ready <= patterns[8:6] == 5 ? output_valid && !output_ready : !pauses(patterns[8:6], random[11:8]);
      if (emitted) begin
        for (row = 0; row < OUTPUT_ROWS; row = row + 1)
          $fwrite(output_file, "%h%h\n", {output_user, 3'b0, output_last, output_keep[4*row+:4], output_data[32*row+:32]},
                  clock);
        rows <= rows + OUTPUT_ROWS;
        beats_in_pattern <= beats_in_pattern + 1;
        if (&beats_in_pattern) patterns <= random[20:12];
      end

      if (^{output_valid, command_ready, input_ready, output_valid && ^output_beat} === 1'bx) ending <= UNKNOWN;
      else if (stalled && (!output_valid || output_beat != stalled_beat)) ending <= NOT_HELD;
      else if (rows > expected_rows) ending <= FINISHED;
      else if (rows == expected_rows && commands_exhausted && input_exhausted && idle >= linger) ending <= FINISHED;
      else if (idle >= patience) ending <= HUNG;
    end
endmodule
