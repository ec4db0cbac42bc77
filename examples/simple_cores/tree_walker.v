// Bit-serial Huffman decoder for six_symbols.toml. It never waits, and cannot be stalled.
module tree_walker (
    input clock,
    input reset_n,
    input bit_in,
    input bit_valid,
    output reg [2:0] symbol,
    output reg symbol_valid
);
  reg [3:0] path;  // a leading one, then the bits so far

  always @(posedge clock or negedge reset_n)
    if (!reset_n) {path, symbol_valid} <= {4'd1, 1'b0};
    else if (!bit_valid) symbol_valid <= 0;
    else begin
      {path, symbol_valid} <= {4'd1, 1'b1};
      case ({path, bit_in})
        5'b00010: symbol <= 0;
        5'b01100: symbol <= 1;
        5'b01101: symbol <= 2;
        5'b01110: symbol <= 3;
        5'b11110: symbol <= 4;
        5'b11111: symbol <= 5;
        default:  {path, symbol_valid} <= {path[2:0], bit_in, 1'b0};
      endcase
    end
endmodule
