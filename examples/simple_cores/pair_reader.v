// Golomb-Rice decoder with K = 4. Two bits come a clock after their valid, as from a RAM, and take two clocks to read.
module pair_reader (
    input clk,
    input rst,
    input [1:0] pair,
    input pair_valid,
    output reg [15:0] value,
    output reg value_valid
);
  reg has_first, has_second, second;
  reg [2:0] remainder_left;
  reg [7:0] partial;
  wire next = has_first ? pair[1] : second;

  always @(posedge clk) begin
    {has_first, has_second, second} <= {pair_valid, has_first, pair[0]};
    value_valid <= 0;
    if (has_first || has_second)
      case (remainder_left)
        0: {partial, remainder_left} <= next ? {partial, 3'd4} : {partial + 8'd1, 3'd0};
        1: {value, value_valid, partial, remainder_left} <= {8'd0, partial[6:0], next, 1'b1, 8'd0, 3'd0};
        default: {partial, remainder_left} <= {partial[6:0], next, remainder_left - 3'd1};
      endcase
    if (rst) {has_first, has_second, value_valid, partial, remainder_left} <= 0;
  end
endmodule
