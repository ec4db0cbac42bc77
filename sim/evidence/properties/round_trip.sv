// An encoder wired to a decoder gives back any block of 1 to `MOST symbols, with any parameter, and nothing else.
// With no stalls it has done so by clock `DEADLINE.

module proof (
    input wire clk
);
  (* anyconst *) reg [2:0] count;
  (* anyconst *) reg [15:0] parameter_value;
  (* anyconst *) reg [`MOST*`SYMBOL_BITS-1:0] symbols;
  reg [2:0] sent = 0, received = 0;
  reg [7:0] clock = 0;
  reg encoder_told = 0, decoder_told = 0;
  wire running = clock != 0, sending = running && sent < count;
  wire encoder_listens, decoder_listens, source_ready, link_valid, link_ready, link_last, out_valid, out_last;
  wire [31:0] link_data;
  wire [3:0] link_keep, link_status, out_status;
  wire [`SYMBOL_BITS-1:0] out_data;
  wire [63:0] command = {16'b0, parameter_value, 29'b0, count};

  `ENCODER encoder (
      .clk(clk), .rst(!running),
      .s_cmd_tdata(command), .s_cmd_tlast(1'b1), .s_cmd_tvalid(running && !encoder_told), .s_cmd_tready(encoder_listens),
      .s_axis_tdata(symbols[sent*`SYMBOL_BITS+:`SYMBOL_BITS]), .s_axis_tlast(sent == count - 1),
      .s_axis_tvalid(sending), .s_axis_tready(source_ready),
      .m_axis_tdata(link_data), .m_axis_tkeep(link_keep), .m_axis_tuser(link_status), .m_axis_tlast(link_last),
      .m_axis_tvalid(link_valid), .m_axis_tready(link_ready)
  );
  `DECODER decoder (
      .clk(clk), .rst(!running),
      .s_cmd_tdata(command), .s_cmd_tlast(1'b1), .s_cmd_tvalid(running && !decoder_told), .s_cmd_tready(decoder_listens),
      .s_axis_tdata(link_data), .s_axis_tkeep(link_keep), .s_axis_tlast(link_last),
      .s_axis_tvalid(link_valid), .s_axis_tready(link_ready),
      .m_axis_tdata(out_data), .m_axis_tuser(out_status), .m_axis_tlast(out_last),
      .m_axis_tvalid(out_valid), .m_axis_tready(1'b1)
  );

  always @(posedge clk) begin
    clock <= clock + 1;
    if (running && encoder_listens) encoder_told <= 1;
    if (running && decoder_listens) decoder_told <= 1;
    if (sending && source_ready) sent <= sent + 1;
    if (out_valid) received <= received + 1;
  end

  genvar index;
  for (index = 0; index < `MOST; index = index + 1) begin : in_range
    wire [`SYMBOL_BITS-1:0] above_lowest = symbols[index*`SYMBOL_BITS+:`SYMBOL_BITS] - (`LOWEST);
    always @* assume (above_lowest < `VALUES);
  end

  always @* begin
    assume (count >= 1 && count <= `MOST && parameter_value < `PARAMETERS);
    if (link_valid) encodes_without_error : assert (link_status == 0);
    if (out_valid) begin
      same_symbol : assert (out_status == 0 && out_data == symbols[received*`SYMBOL_BITS+:`SYMBOL_BITS]);
      ends_with_the_last : assert (received < count && out_last == (received == count - 1));
    end
    if (clock == `DEADLINE) finishes : assert (received == count);
    longest_block : cover (received == `MOST && symbols != 0);
  end
endmodule
