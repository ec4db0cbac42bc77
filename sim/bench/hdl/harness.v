// The top of every simulation. The module under test is fed by the player or, with +clocked, by Python through the
// signals that are named as its ports are. `bitmill_dut` widens those ports to whole rows of 32 bits; its file
// comes first, and defines how many.

`ifdef VERILATOR
module bitmill_harness (
    input wire tick  // from main.cpp
);
`else
module bitmill_harness;
  reg tick = 0;
  always #5 tick = !tick;
`endif
  wire clk /*verilator public_flat_rd*/;
  assign clk = tick;

  // Written by Python.
  reg rst /*verilator public_flat_rw*/ = 1;
  reg dump /*verilator public_flat_rw*/ = 0;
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
  reg playing, dumping = 0;
  reg [31:0] script = 0, command_file = 0, input_file = 0, output_file = 0, patience = 0, linger = 0, reset_latency = 0;

  initial begin
    playing = !$test$plusargs("clocked");
    if (playing) begin
      if (!$value$plusargs("patience=%d", patience) || !$value$plusargs("linger=%d", linger)) $finish;
      if (!$value$plusargs("reset_latency=%d", reset_latency)) $finish;
      script = $fopen("script.hex", "r");
`ifndef VERILATOR
      command_file = $fopen("commands.hex", "r");
      input_file = $fopen("input.hex", "r");
      output_file = $fopen("output.hex", "w");
`endif
    end
  end

  wire player_rst, command_valid, command_last, input_valid, input_last, output_ready, emitted, player_dump, done;
  wire [63:0] command_data, player_pins;
  wire [32*`BITMILL_INPUT_ROWS-1:0] input_data;
  wire [4*`BITMILL_INPUT_ROWS-1:0] input_keep;
  wire [31:0] expected_index, pass, rows;
  wire [39:0] clock;
  wire [2:0] ending;
  wire [127:0] handshakes;

  bitmill_player #(`BITMILL_INPUT_ROWS, `BITMILL_OUTPUT_ROWS) player (
      clk, script, {32'd0, command_file}, {32'd0, input_file}, ~32'd0, 32'd0, patience, linger, reset_latency[0],
      player_rst, command_valid, s_cmd_tready, command_data, command_last,
      input_valid, s_axis_tready, input_data, input_keep, input_last,
      m_axis_tvalid, output_ready, m_axis_tdata, m_axis_tkeep, m_axis_tlast, m_axis_tuser,
      emitted, expected_index, pass, clock, rows, ending, handshakes, player_dump, player_pins, done
  );

  reg [11:0] flags;
  integer row;

  // The lines that are printed are the events of sim/run/runner.py.
  always @(posedge clk) begin
    if (playing) begin
      if (emitted)
        for (row = 0; row < `BITMILL_OUTPUT_ROWS; row = row + 1) begin
          flags = {m_axis_tuser, 3'b0, m_axis_tlast, m_axis_tkeep[4*row+:4]};
`ifdef VERILATOR
          $c("bitmill::record(", flags, ", ", m_axis_tdata[32*row+:32], ", ", clock, ");");
`else
          $fwrite(output_file, "%h%h%h\n", flags, m_axis_tdata[32*row+:32], clock);
`endif
        end
      if (ending != 0) $display("\nbitmill-event %0d %0d %0d %0d", rows, ending, clock, handshakes);
      else if (!player_rst && clock[15:0] == 0 && (clock != 0 || pass == 1)) begin
        $display("\nbitmill-event %0d", rows);
        $fflush;
      end
      if (done) $finish;
    end
`ifdef BITMILL_WAVES
    if ((dump || player_dump) && !dumping) begin
      dumping <= 1;
      $dumpfile("waves.vcd");
      $dumpvars(0, bitmill_harness);
    end
`endif
  end

`ifdef BITMILL_SIDE_PINS
  // Written by Python.
  reg [63:0] pins /*verilator public_flat_rw*/ = 0;
  reg start /*verilator public_flat_rw*/ = 0;
  reg flush /*verilator public_flat_rw*/ = 0;
  reg due /*verilator public_flat_rw*/ = 0;

  wire player_start, player_flush, player_due;
  bitmill_side_pins side_pins (
      clk, player_rst, clock, input_valid && s_axis_tready && input_last, m_axis_tvalid, linger >> 1,
      player_start, player_flush, player_due
  );
`endif

  bitmill_dut dut (
      .clk(clk),
`ifdef BITMILL_SIDE_PINS
      .pins(playing ? player_pins : pins),
      .start(playing ? player_start : start),
      .flush(playing ? player_flush : flush),
      .due(playing ? player_due : due),
`endif
      .rst(playing ? player_rst : rst),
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
