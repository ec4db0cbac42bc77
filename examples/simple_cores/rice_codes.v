// Golomb-Rice encoder with K = 4. It gives a code and its length; the zeros that open the code are only counted.
module rice_codes (
    input clk,
    input rst,
    input [7:0] sample,
    input sample_valid,
    output reg [4:0] code,
    output reg [4:0] code_length,
    output reg code_valid
);
  always @(posedge clk) begin
    code <= {1'b1, sample[3:0]};
    code_length <= sample[7:4] + 5'd5;
    code_valid <= sample_valid && !rst;
  end
endmodule
