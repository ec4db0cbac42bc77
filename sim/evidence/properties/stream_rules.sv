// The stream rules of an exported module. Nothing is assumed of its inputs but a reset in the first clock.

module proof (
    input wire clk, rst,
    input wire [63:0] s_cmd_tdata,
    input wire [`INPUT_BITS-1:0] s_axis_tdata,
    input wire [`INPUT_KEEP_BITS-1:0] s_axis_tkeep,
    input wire s_cmd_tlast, s_cmd_tvalid, s_axis_tlast, s_axis_tvalid, m_axis_tready
);
  wire s_cmd_tready, s_axis_tready, m_axis_tlast, m_axis_tvalid;
  wire [`OUTPUT_BITS-1:0] m_axis_tdata;
  wire [`OUTPUT_KEEP_BITS-1:0] m_axis_tkeep;
  wire [3:0] m_axis_tuser;
`ifdef SIDE_PINS
  `TOP dut (`SIDE_PINS .*);  // left open: only the bench checks that they hold
`else
  `TOP dut (.*);
`endif
`ifdef NO_OUTPUT_KEEP
  assign m_axis_tkeep = 0;
`endif
  wire [`OUTPUT_BITS+`OUTPUT_KEEP_BITS+4:0] beat = {m_axis_tuser, m_axis_tlast, m_axis_tkeep, m_axis_tdata};

  // The inner side of the output register, from which the assertions start.
  (* hierconn *) wire \dut.m_axis_register.i_valid , \dut.m_axis_register.i_ready ;
  wire offered = \dut.m_axis_register.i_valid , has_room = \dut.m_axis_register.i_ready ;

  reg started = 0, was_reset, was_stalled, was_offered, ever_ready = 0;
  reg [`OUTPUT_BITS+`OUTPUT_KEEP_BITS+4:0] last_beat;
  always @(posedge clk) begin
    {started, was_reset, last_beat} <= {1'b1, rst, beat};
    was_stalled <= !rst && m_axis_tvalid && !m_axis_tready;
    ever_ready <= ever_ready || m_axis_tready;
`ifdef HOLDS_ONE_BEAT
    was_offered <= !rst && offered && has_room;  // a serial module's register is empty for a clock between beats
`else
    was_offered <= !rst && offered;
`endif
  end

  always @* begin
    if (!started) assume (rst);
    if (rst || was_reset) low_in_reset : assert (!m_axis_tvalid);
    else begin
      if (was_stalled) held : assert (m_axis_tvalid && beat == last_beat);
      if (was_offered) offered_at_once : assert (m_axis_tvalid);
      if (!m_axis_tvalid) never_blocks_while_idle : assert (has_room);
      stalled_then_taken : cover (was_stalled && m_axis_tready);
      rises_without_ready : cover (m_axis_tvalid && !ever_ready && !m_axis_tready);
    end
    if (started) reset_while_stalled : cover (rst && was_stalled);
  end
endmodule
