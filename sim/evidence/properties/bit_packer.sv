// The bit packer puts each bit of each packet out once and in its place, and then ends the packet. The solver picks
// a bit of every sixteenth word to follow, so what holds for it holds for all.

module proof (
    input wire clk, valid, close, out_ready,
    input wire [`WIDTH-1:0] bits,
    input wire [$clog2(`WIDTH+1)-1:0] length,
    input wire [3:0] status
);
  (* anyconst *) reg [3:0] followed_word;
  (* anyconst *) reg [$clog2(`WORD)-1:0] followed_bit;
  // The word that is being filled, and the bits in it. A full one stays open until another bit comes.
  reg [3:0] filling = 0, emitted = 0, closing_status;
  reg [`LEVEL_BITS-1:0] level = 0;
  reg running = 0, value = 0, closes = 0;
  reg [`WORD/8-1:0] closing_keep;
  reg [1:0] quiet = 0;
  wire ready, out_valid, out_last;
  wire [`WORD-1:0] out_bits;
  wire [`WORD/8-1:0] out_keep;
  wire [3:0] out_status;

  packer dut (
      .clk(clk), .rst(!running),
      .i__valid(valid), .i__ready(ready), .i__payload({status, close, length, bits}),
      .o__valid(out_valid), .o__ready(out_ready), .o__payload({out_status, out_last, out_keep, out_bits})
  );

  wire taking = running && valid && ready, leaving = running && out_valid && emitted == followed_word;
  wire [3:0] waiting = filling - emitted, words_ahead = followed_word - filling;
  wire [`LEVEL_BITS-1:0] after = level + length, place = {words_ahead[0], followed_bit};
  wire [`WIDTH-1:0] down_to_followed = bits >> (after - place - 1'b1);

  always @(posedge clk) begin
    running <= 1;
    if (taking && close) begin
      {filling, level} <= {filling + 1'b1, `LEVEL_BITS'd0};
      if (words_ahead == 0) begin
        {closes, closing_status} <= {1'b1, status};
        closing_keep <= ~({`WORD / 8{1'b1}} << ((level + 7) >> 3));
      end
    end else if (taking) begin
      filling <= filling + (after > `WORD);
      level <= after > `WORD ? after - `WORD : after;
      if (words_ahead < 2 && place >= level && place < after) value <= down_to_followed[0];
    end
    if (running && out_valid && out_ready) emitted <= emitted + 1;
    if (leaving && out_ready) {value, closes} <= 0;
    quiet <= valid || !out_ready ? 0 : quiet + (quiet != 3);
  end

  always @* begin
    assume (close || (length <= `WIDTH && bits >> length == 0));
    if (leaving) begin
      in_its_place : assert (out_bits[`WORD-1-followed_bit] == value);
      ends_the_packet : assert (out_last == closes);
      keep_and_status : assert (closes ? {out_keep, out_status} == {closing_keep, closing_status}
                                       : &out_keep && out_status == 0);
      third_word_bit : cover (followed_word == 2 && value && !closes);
      empty_packet : cover (closes && out_keep == 0 && emitted != 0);
      full_last_word : cover (closes && out_bits[0] && !out_ready);
    end
    if (running && out_valid) gives_only_whole_words : assert (waiting != 0);
    holds_no_more_than_it_can : assert (waiting <= 2);
    if (quiet == 3) keeps_nothing_back : assert (waiting == 0);
  end

`ifdef LEMMAS
  // What the induction needs to know of the inside. These are proved too, and must follow a change to rtl/shell/bit_packer.py.
  (* hierconn *) wire \dut.counted_valid , \dut.counted_close , \dut.counted_spill ;
  (* hierconn *) wire \dut.placed_valid , \dut.placed_close , \dut.placed_spill ;
  (* hierconn *) wire [$clog2(`WORD+1)-1:0] \dut.free ;
  (* hierconn *) wire [$clog2(`WORD)-1:0] \dut.counted_gap ;
  (* hierconn *) wire [`WIDTH-1:0] \dut.counted_bits ;
  (* hierconn *) wire [`WORD/8-1:0] \dut.counted_keep ;
  (* hierconn *) wire [3:0] \dut.counted_status ;
  (* hierconn *) wire [`WORD-1:0] \dut.filling ;
  (* hierconn *) wire [2*`WORD-1:0] \dut.placed_bits ;

  // The word that is being filled, as it will be once each stage of the pipeline has emptied.
  function [`WORD-1:0] merged(input [`WORD-1:0] word, code, input valid, close, spill);
    merged = !valid ? word : close ? 0 : spill ? code : word | code;
  endfunction
  wire [2*`WORD-1:0] counted = \dut.counted_bits << \dut.counted_gap ;
  wire [`WORD-1:0] after_placed =
      merged(\dut.filling , \dut.placed_bits , \dut.placed_valid , \dut.placed_close , \dut.placed_spill );
  wire [`WORD-1:0] after_counted =
      merged(after_placed, counted, \dut.counted_valid , \dut.counted_close , \dut.counted_spill );
  wire [`WORD-1:0] next_word = after_placed | (\dut.counted_close ? 0 : counted >> `WORD), unfilled = after_counted << level;
  wire has_next = \dut.counted_valid && (\dut.counted_close || \dut.counted_spill );
  wire [3:0] words_before = followed_word - emitted;

  always @*
    if (!running) assert (filling == 0 && emitted == 0 && level == 0 && !value && !closes);
    else begin
      assert (level <= `WORD && level + \dut.free == `WORD && unfilled == 0 && waiting == out_valid + has_next);
      if (words_ahead == 0) assert (after_counted[`WORD-1-followed_bit] == value && !closes);
      else if (words_before > waiting) assert (!value && !closes);
      else if (has_next && words_before == out_valid) begin
        assert (next_word[`WORD-1-followed_bit] == value && closes == \dut.counted_close );
        if (closes) assert ({\dut.counted_keep , \dut.counted_status } == {closing_keep, closing_status});
      end
    end
`endif
endmodule
