// Decoder for the preset exp-golomb. A clock after a request, it gives the value that opens the window, and its length.
module golomb_window (
    input clk,
    input rst,
    input [31:0] window,
    input window_valid,
    output reg [15:0] value,
    output reg [4:0] used,
    output reg value_valid
);
  reg [3:0] zeros;
  integer n;
  always @* begin
    zeros = 0;
    for (n = 15; n >= 0; n = n - 1) if (window[31-n]) zeros = n;
  end

  always @(posedge clk) begin
    value <= (window >> (31 - 2 * zeros)) - 1;
    used <= {zeros, 1'b1};
    value_valid <= window_valid && !rst;
  end
endmodule
