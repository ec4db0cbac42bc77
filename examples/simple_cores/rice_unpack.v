// Golomb-Rice decoder: zeros for the quotient, a one, then K bits of remainder. Bytes in, values out.
module rice_unpack #(
    parameter K = 4
) (
    input clk,
    input rst,
    input [7:0] byte_in,
    input byte_valid,
    output byte_ready,
    output reg [7:0] value,
    output reg value_valid,
    input value_ready
);
  reg [7:0] shifter, partial;
  reg [3:0] bits_left, remainder_left;

  wire step = bits_left != 0 && (!value_valid || value_ready);
  wire [7:0] shifted = {partial[6:0], shifter[7]};
  assign byte_ready = bits_left == 0;

  always @(posedge clk)
    if (rst) {bits_left, remainder_left, partial, value_valid} <= 0;
    else begin
      if (value_ready) value_valid <= 0;
      if (byte_valid && byte_ready) {shifter, bits_left} <= {byte_in, 4'd8};
      if (step) begin
        shifter <= shifter << 1;
        bits_left <= bits_left - 1;
        if (remainder_left == 0) begin
          if (shifter[7]) remainder_left <= K;
          else partial <= partial + 1;
        end else begin
          remainder_left <= remainder_left - 1;
          partial <= shifted;
          if (remainder_left == 1) {value_valid, value, partial} <= {1'b1, shifted, 8'd0};
        end
      end
    end
endmodule
