// Decodes codes of up to 4 bits with a table that is written from outside, and is ready once all 16 entries are.
module loaded_lookup (
    input clk,
    input rst,
    input table_write,
    input [3:0] table_address,
    input [2:0] table_symbol,
    input [2:0] table_length,
    output loaded,
    input [3:0] window,
    output [2:0] symbol,
    output [2:0] used
);
  reg [5:0] entries[0:15];
  reg [4:0] written;
  assign loaded = written == 16;
  assign {symbol, used} = entries[window];

  always @(posedge clk)
    if (rst) written <= 0;
    else if (table_write) begin
      entries[table_address] <= {table_symbol, table_length};
      written <= written + 1;
    end
endmodule
