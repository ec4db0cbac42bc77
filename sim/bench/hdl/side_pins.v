// What a module may have in place of commands, tlast and valid. sim/bench/side_pins.py does the same for Python.

module bitmill_side_pins (
    input wire clk,
    input wire rst,
    input wire [39:0] clock,  // the player's: the first input is offered in clock 1
    input wire last_taken,
    input wire output_valid,
    input wire [31:0] idle_clocks,  // with no output, after which the module counts as idle
    output wire start,
    output wire flush,
    output wire due  // stands in for an output's valid
);
  localparam IDLE = 0, PULSE = 1, HELD = 2;
  reg [31:0] flush_style = 0, latency = 0, quiet = 0;
  reg ended = 0, pulsed = 0, held = 0;

  initial if (!$value$plusargs("flush_style=%d", flush_style) || !$value$plusargs("latency=%d", latency)) $finish;

  assign start = !rst && clock == 0;
  assign due = !rst && clock > latency;
  wire pulse = ended && (flush_style == IDLE ? quiet == idle_clocks : !pulsed);
  assign flush = !rst && (pulse || held);

  always @(posedge clk)
    if (rst) {ended, pulsed, held, quiet} <= 0;
    else begin
      if (last_taken) ended <= 1;
      if (ended) quiet <= output_valid || pulse ? 0 : quiet + 1;
      if (pulse) {pulsed, held} <= {1'b1, pulsed || flush_style == HELD};
    end
endmodule
