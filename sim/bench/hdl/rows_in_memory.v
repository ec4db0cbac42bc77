// As rows_in_files.v, but from the arrays of main.cpp: under Verilator, reading text would take most of the time.

module bitmill_rows #(
    parameter STREAM = 0,
    parameter BITS = 32,
    parameter ROWS = 1,
    parameter FILE_BITS = 32
) (
    input wire clk,
    input wire [63:0] files,
    input wire read,
    input wire [31:0] index,
    output reg [ROWS*(BITS+4):0] beat = 0,
    output reg [31:0] count = 0
);
  reg [15:0] flags;
  integer row;

  initial count = $c32("bitmill::rows[", STREAM, "].size()");

  always @(posedge clk)
    if (read)
      for (row = 0; row < ROWS; row = row + 1) begin
        flags = $c32("bitmill::rows[", STREAM, "][", index + row, "].flags");
        beat[BITS*row+:BITS] <= $c64("bitmill::rows[", STREAM, "][", index + row, "].data");
        beat[BITS*ROWS+4*row+:4] <= flags[3:0];
        beat[ROWS*(BITS+4)] <= flags[4];
      end
endmodule
