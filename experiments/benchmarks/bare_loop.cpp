// The least that can drive a Verilated module: one packet with no stalls and no checks. It prints the clocks that it took.
// The files are those of the bulk mode, and the output's tdata goes to output.bin.
#include <cstdio>
#include <vector>

#include "Vtop.h"
#include "main.h"

using bitmill::Row;

static std::vector<Row> load(const char* name) {
  FILE* file = fopen(name, "rb");
  fseek(file, 0, SEEK_END);
  std::vector<Row> rows(ftell(file) / sizeof(Row));
  rewind(file);
  rows.resize(fread(rows.data(), sizeof(Row), rows.size(), file));
  return rows;
}

int main() {
  const std::vector<Row> commands = load("source0.bin"), input = load("source1.bin");
  std::vector<uint32_t> output;
  Verilated::threadContextp()->threads(1);
  Vtop top;
  top.m_axis_tready = 1;
  size_t command = 0, beat = 0, clocks = 0;
  for (bool ended = false; !ended; clocks++) {
    top.rst = clocks == 0;
    if ((top.s_cmd_tvalid = clocks && command < commands.size())) {
      top.s_cmd_tdata = commands[command].data;
      top.s_cmd_tlast = commands[command].flags >> 4;
    }
    if ((top.s_axis_tvalid = clocks && beat < input.size())) {
      top.s_axis_tdata = input[beat].data;
      top.s_axis_tlast = input[beat].flags >> 4;
#ifdef DECODER
      top.s_axis_tkeep = input[beat].flags & 15;
#endif
    }
    top.clk = 0;
    top.eval();
    command += top.s_cmd_tvalid && top.s_cmd_tready;
    beat += top.s_axis_tvalid && top.s_axis_tready;
    if (top.m_axis_tvalid) output.push_back(top.m_axis_tdata);
    ended = top.m_axis_tvalid && top.m_axis_tlast;
    top.clk = 1;
    top.eval();
  }
  FILE* file = fopen("output.bin", "wb");
  fwrite(output.data(), sizeof(uint32_t), output.size(), file);
  printf("%zu\n", clocks);
  return fclose(file);
}
