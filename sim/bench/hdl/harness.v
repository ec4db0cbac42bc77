// The top of every simulation. The module under test is fed by the player, or by Python through the
// signals that are named as its ports are. `bitmill_dut` widens those ports to whole rows of 32 bits; its file
// comes first, and defines how many.

module bitmill_harness;
  reg clk /*verilator public_flat_rw*/ = 0;
  always #1 clk = !clk;

  // Written by Python.
  reg rst /*verilator public_flat_rw*/ = 1;
  reg bulk /*verilator public_flat_rw*/ = 0;
  reg dump /*verilator public_flat_rw*/ = 0;
  reg [31:0] stimulus /*verilator public_flat_rw*/ = 0;
  reg [31:0] pass /*verilator public_flat_rw*/ = 0;
  reg [31:0] seed /*verilator public_flat_rw*/ = 0;
  reg [31:0] expected_rows /*verilator public_flat_rw*/ = 0;
  reg [31:0] patience /*verilator public_flat_rw*/ = 0;
  reg [31:0] linger /*verilator public_flat_rw*/ = 0;
  reg [63:0] s_cmd_tdata /*verilator public_flat_rw*/ = 0;
  reg s_cmd_tlast /*verilator public_flat_rw*/ = 0;
  reg s_cmd_tvalid /*verilator public_flat_rw*/ = 0;
  reg [32*`BITMILL_INPUT_ROWS-1:0] s_axis_tdata /*verilator public_flat_rw*/ = 0;
  reg [4*`BITMILL_INPUT_ROWS-1:0] s_axis_tkeep /*verilator public_flat_rw*/ = 0;
  reg s_axis_tlast /*verilator public_flat_rw*/ = 0;
  reg s_axis_tvalid /*verilator public_flat_rw*/ = 0;
  reg m_axis_tready /*verilator public_flat_rw*/ = 0;

  // Read by Python.
  wire s_cmd_tready /*verilator public_flat_rd*/;
  wire s_axis_tready /*verilator public_flat_rd*/;
  wire [32*`BITMILL_OUTPUT_ROWS-1:0] m_axis_tdata /*verilator public_flat_rd*/;
  wire [4*`BITMILL_OUTPUT_ROWS-1:0] m_axis_tkeep /*verilator public_flat_rd*/;
  wire [3:0] m_axis_tuser /*verilator public_flat_rd*/;
  wire m_axis_tlast /*verilator public_flat_rd*/;
  wire m_axis_tvalid /*verilator public_flat_rd*/;
  wire [39:0] clock /*verilator public_flat_rd*/;
  wire [31:0] rows /*verilator public_flat_rd*/;
  wire [2:0] ending /*verilator public_flat_rd*/;
  wire [127:0] handshakes /*verilator public_flat_rd*/;

  reg [31:0] command_file = 0, input_file = 0, output_file = 0;
  reg [8*32-1:0] name;
  reg playing = 0, dumping = 0;

  always @(posedge clk) begin
    playing <= bulk;
    if (bulk && !playing) begin
      $sformat(name, "commands%0d.bin", stimulus);
      command_file = $fopen(name, "rb");
      $sformat(name, "input%0d.bin", stimulus);
      input_file = $fopen(name, "rb");
      $sformat(name, "output%0d.hex", pass);
      output_file = $fopen(name, "w");
    end
    if (playing && !bulk) begin
      $fclose(command_file);
      $fclose(input_file);
      $fclose(output_file);
    end
`ifdef BITMILL_WAVES
    dumping <= dump;
    if (dump && !dumping) begin
      $dumpfile("waves.vcd");
      $dumpvars(0, bitmill_harness);
    end
`endif
  end

  wire command_valid, command_last, input_valid, input_last, output_ready;
  wire [63:0] command_data;
  wire [32*`BITMILL_INPUT_ROWS-1:0] input_data;
  wire [4*`BITMILL_INPUT_ROWS-1:0] input_keep;

  bitmill_player #(`BITMILL_INPUT_ROWS, `BITMILL_OUTPUT_ROWS) player (
      clk, rst || !playing, command_file, input_file, output_file, seed, expected_rows, patience, linger,
      command_valid, s_cmd_tready, command_data, command_last,
      input_valid, s_axis_tready, input_data, input_keep, input_last,
      m_axis_tvalid, output_ready, m_axis_tdata, m_axis_tkeep, m_axis_tlast, m_axis_tuser,
      clock, rows, ending, handshakes
  );

  bitmill_dut dut (
      .clk(clk),
      .rst(rst),
      .s_cmd_tdata(playing ? command_data : s_cmd_tdata),
      .s_cmd_tlast(playing ? command_last : s_cmd_tlast),
      .s_cmd_tvalid(playing ? command_valid : s_cmd_tvalid),
      .s_cmd_tready(s_cmd_tready),
      .s_axis_tdata(playing ? input_data : s_axis_tdata),
      .s_axis_tkeep(playing ? input_keep : s_axis_tkeep),
      .s_axis_tlast(playing ? input_last : s_axis_tlast),
      .s_axis_tvalid(playing ? input_valid : s_axis_tvalid),
      .s_axis_tready(s_axis_tready),
      .m_axis_tdata(m_axis_tdata),
      .m_axis_tkeep(m_axis_tkeep),
      .m_axis_tuser(m_axis_tuser),
      .m_axis_tlast(m_axis_tlast),
      .m_axis_tvalid(m_axis_tvalid),
      .m_axis_tready(playing ? output_ready : m_axis_tready)
  );
endmodule
