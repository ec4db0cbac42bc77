// Golomb-Rice encoder with K = 4. Its words are big-endian, and flush fills the last one with ones.
module rice_pack (
    input clk,
    input rst,
    input [7:0] sample,
    input sample_valid,
    output sample_ready,
    input flush,
    output [15:0] word,
    output word_valid,
    input word_ready
);
  reg [47:0] queue;  // the newest bit lowest
  reg [5:0] filled;

  wire [5:0] length = sample[7:4] + 6'd5;
  wire [5:0] spare = 6'd16 - filled;
  assign word_valid = filled >= 16;
  assign word = queue >> (filled - 16);
  assign sample_ready = !word_valid;

  always @(posedge clk)
    if (rst) filled <= 0;
    else if (word_valid) begin
      if (word_ready) filled <= filled - 16;
    end else if (sample_valid) begin
      queue  <= queue << length | {1'b1, sample[3:0]};
      filled <= filled + length;
    end else if (flush && filled != 0) begin
      queue  <= ~(~queue << spare);
      filled <= 16;
    end
endmodule
