// One stream's rows, from a file or two: those of the second follow those of the first.
// A line is a row: a hex digit each for tuser, tlast and tkeep, then FILE_BITS of tdata.

module bitmill_rows #(
    parameter STREAM = 0,
    parameter BITS = 32,
    parameter ROWS = 1,
    parameter FILE_BITS = 32
) (
    input wire clk,
    input wire [63:0] files,  // open ones, the first lowest; 0 for none
    input wire read,
    input wire [31:0] index,
    output reg [ROWS*(BITS+4):0] beat = 0,  // {tlast, tkeep, tdata}, a clock after `read`
    output reg [31:0] count = 0  // from the first clock on
);
  bitmill_row_reader #(FILE_BITS) reader (files);
  reg measured = 0;
  reg [FILE_BITS+11:0] line;
  reg [31:0] total;
  integer row;

  always @(posedge clk)
    if (!measured) begin
      reader.measure(total);
      {measured, count} <= {1'b1, total};
    end else if (read)
      for (row = 0; row < ROWS; row = row + 1) begin
        reader.fetch(index + row, line);
        beat[BITS*row+:BITS] <= line[FILE_BITS-1:0];
        beat[BITS*ROWS+4*row+:4] <= line[FILE_BITS+:4];
        beat[ROWS*(BITS+4)] <= line[FILE_BITS+4];
      end
endmodule

module bitmill_row_reader #(
    parameter FILE_BITS = 32
) (
    input wire [63:0] files
);
  integer file, part, result, lines[0:1], line_bytes[0:1];
  reg [31:0] following = ~0;
  reg [8*200-1:0] text;

  // Lines are measured, since their ends take one byte or two.
  task measure(output [31:0] total);
    begin
      for (part = 0; part < 2; part = part + 1) begin
        file = files[32*part+:32];
        {lines[part], line_bytes[part]} = 0;
        if (file != 0) line_bytes[part] = $fgets(text, file);
        if (line_bytes[part] != 0) begin
          if ($fseek(file, 0, 2) != 0) $fatal(1, "FAIL: cannot seek in a vector file");
          lines[part] = ($ftell(file) + 2) / line_bytes[part];
        end
      end
      total = lines[0] + lines[1];
    end
  endtask

  task fetch(input [31:0] index, output [FILE_BITS+11:0] line);
    begin
      part = index >= lines[0];
      file = files[32*part+:32];
      if (index != following || index == lines[0])
        if ($fseek(file, (part ? index - lines[0] : index) * line_bytes[part], 0) != 0)
          $fatal(1, "FAIL: cannot seek in a vector file");
      result = $fscanf(file, "%h", line);
      if (result != 1) $fatal(1, "FAIL: a vector file has a line that is not a beat");
      following = index + 1;
    end
  endtask
endmodule
