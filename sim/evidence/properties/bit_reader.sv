// The bit reader shows each bit of a packet once and in its place: its window is the front of a plain queue of bits.
// The assumptions are what the shell and a core promise.

module proof (
    input wire clk, valid, last, start, consume,
    input wire [`WORD-1:0] bits,
    input wire [$clog2(`WORD+1)-1:0] count,
    input wire [$clog2(`WIDTH+1)-1:0] length
);
  localparam HELD = 3 * `WORD + `WIDTH;
  (* anyconst *) reg [2:0] skip;
  reg running = 0, was_start = 0, ended = 0, shown = 0;
  // The bits that have come and not been consumed, the first on top and zeros after the last, and how many they are.
  reg [HELD-1:0] queue = 0;
  reg signed [`LEVEL_BITS-1:0] level;
  reg [2:0] starved = 0, words = 0;
  wire ready, window_valid, overrun, reader_ended;
  wire [`WIDTH-1:0] window;

  reader dut (
      .clk(clk), .rst(!running), .start(start), .skip(skip), .drain(1'b0), .ended(reader_ended),
      .i__valid(valid), .i__ready(ready), .i__payload({last, count, bits}),
      .bits__window(window), .bits__valid(window_valid), .bits__overrun(overrun),
      .bits__consume(consume), .bits__take({{`WIDTH{1'b0}}, 1'b1} << length)
  );

  wire loading = running && valid && ready;
  wire [`LEVEL_BITS-1:0] used = consume ? length : 0;
  wire [`WORD-1:0] unused_bits = bits << count;
  wire [`LEVEL_BITS-1:0] place = level + `WORD;
  wire [HELD-1:0] arriving = loading ? {bits, {HELD{1'b0}}} >> place : 0;

  always @(posedge clk) begin
    {running, was_start} <= {1'b1, start};
    if (!running) level <= -skip;
    else if (level >= 0 || !shown) level <= level + (loading ? count : 0) - used;
    if (loading) {ended, words} <= {last, words + (words != 7)};
    queue <= (queue | arriving) << used;
    if (running && window_valid) shown <= 1;
    starved <= running && start && (valid || ended) && !window_valid ? starved + 1 : 0;
  end

  always @* begin
    assume (count <= `WORD && (last || count == `WORD) && unused_bits == 0);
    assume (length <= `WIDTH && (!consume || (running && window_valid)) && (start || !was_start));
    if (running) begin
      if (window_valid) in_its_place : assert (window == queue[HELD-1-:`WIDTH]);
      if (window_valid) shows_only_what_came : assert (level >= `WIDTH || ended);
      if (shown || window_valid) overrun_is_exact : assert (overrun == (level < 0));
      holds_no_more_than_it_can : assert (level <= HELD);
      stops_at_the_end : assert (reader_ended == ended && !(ended && ready));
      never_starves : assert (starved < 4);
      a_bit_after_three_words : cover (window_valid && window != 0 && words > 3);
      ends_exactly : cover (ended && shown && level == 0 && words == 2);
      one_bit_too_many : cover (overrun && level == -1 && words == 2);
    end
  end

`ifdef LEMMAS
  // What the induction needs to know of the inside. These are proved too, and must follow a change to rtl/shell/bit_reader.py.
  localparam POINTER_BITS = $clog2(2 * `WORD);
  (* hierconn *) wire \dut.started , \dut.filled , \dut.primed , \dut.incoming_valid , \dut.overran ;
  (* hierconn *) wire [`WORD-1:0] \dut.older , \dut.newer , \dut.incoming ;
  (* hierconn *) wire [POINTER_BITS-1:0] \dut.pointer ;
  (* hierconn *) wire signed [POINTER_BITS+2:0] \dut.left ;
  (* hierconn *) wire signed [POINTER_BITS:0] \dut.gained ;
  (* hierconn *) wire [$clog2(`WIDTH+1)-1:0] \dut.taken ;
  wire started = \dut.started , filled = \dut.filled , primed = \dut.primed , has_incoming = \dut.incoming_valid ;
  wire [`WORD-1:0] incoming = has_incoming ? \dut.incoming : 0;
  wire [3*`WORD-1:0] queued = filled ? {\dut.older , \dut.newer , incoming} << \dut.pointer
                                     : {incoming, {2 * `WORD{1'b0}}} << skip;
  wire [HELD-1:0] held = primed ? {window, queued} : {queued, `WIDTH'b0};
  wire signed [`LEVEL_BITS-1:0] held_count = (filled ? 2 * `WORD - \dut.pointer : -skip) + (has_incoming ? `WORD : 0)
                                             + (primed ? `WIDTH : 0);
  wire signed [`LEVEL_BITS:0] counted = \dut.left + \dut.gained - $signed({1'b0, \dut.taken });

  always @*
    if (!running) assert (!ended && !shown && queue == 0 && starved == 0);
    else begin
      assert (starved <= (has_incoming ? started + filled + primed : 0));
      assert (started == (filled || has_incoming) && (!primed || filled) && (!shown || primed));
      assert ((!started || was_start) && (!ended || has_incoming));
      assert (filled ? primed || \dut.pointer == `WORD + skip : \dut.pointer >= `WORD);
      assert (ended ? level <= held_count && (shown || level >= -7) : level == held_count);
      assert (held == queue);
      if (!started) assert (\dut.left == 0 && \dut.gained == 0 && \dut.taken == 0 && !\dut.overran );
      else if (level >= 0 || !shown) assert (counted == level);
      assert (overrun ? ended && level < 0 : !filled || level >= 0);
    end
`endif
endmodule
