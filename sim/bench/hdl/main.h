// What a Verilated harness and main.cpp know of each other. main.cpp is compiled once, for every design.
#include <cstdint>
#include <vector>

namespace bitmill {
// As in sim/run/row_files.py.
struct __attribute__((packed)) Row {
  uint64_t data;
  uint16_t flags;
};
extern std::vector<Row> rows[];  // of each input stream
void record(uint32_t flags, uint32_t data, uint64_t clock);

// Defined in design.cpp.
void create();
void set_clock(bool level);
void evaluate();
void end_step();
uint64_t next_event();
void finish();
}  // namespace bitmill
