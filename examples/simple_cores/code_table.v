// The codes of six_symbols.toml, with no clock. The first bit is the lowest, as a packer for DEFLATE wants it.
module code_table (
    input [2:0] symbol,
    output reg [3:0] code,
    output reg [2:0] code_length
);
  always @*
    case (symbol)
      0: {code, code_length} = {4'b0000, 3'd1};
      1: {code, code_length} = {4'b0001, 3'd3};
      2: {code, code_length} = {4'b0101, 3'd3};
      3: {code, code_length} = {4'b0011, 3'd3};
      4: {code, code_length} = {4'b0111, 3'd4};
      default: {code, code_length} = {4'b1111, 3'd4};
    endcase
endmodule
