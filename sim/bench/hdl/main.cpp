// Runs a Verilated harness: alone with the player, or under cocotb with +clocked. It makes the clock itself, which is
// several times as fast as a delay in Verilog.
#include <algorithm>
#include <cstdio>
#include <string>

#include "main.h"
#include "verilated.h"
#include "verilated_vpi.h"
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

extern "C" void vlog_startup_routines_bootstrap();

namespace bitmill {
std::vector<Row> rows[8];

struct __attribute__((packed)) Recorded {
  uint64_t clock;
  uint32_t data;
  uint16_t flags;
};
static Recorded recorded[4096];
static size_t recorded_count;
static FILE* output;

static void flush(void*) {
  if (fwrite(recorded, sizeof(Recorded), recorded_count, output) != recorded_count || fflush(output)) {
    perror("cannot record the output");
    _Exit(1);
  }
  recorded_count = 0;
}

void record(uint32_t flags, uint32_t data, uint64_t clock) {
  recorded[recorded_count++] = {clock, data, static_cast<uint16_t>(flags)};
  if (recorded_count == std::size(recorded)) flush(nullptr);
}

static void load_sources() {
  for (size_t stream = 0; stream < std::size(rows); stream++) {
    FILE* file = fopen(("source" + std::to_string(stream) + ".bin").c_str(), "rb");
    if (!file || fseek(file, 0, SEEK_END)) return;
    rows[stream].resize(ftell(file) / sizeof(Row));
    rewind(file);
    rows[stream].resize(fread(rows[stream].data(), sizeof(Row), rows[stream].size(), file));
    fclose(file);
  }
}

static void report_changes() {
  while (VerilatedVpi::callValueCbs()) continue;
}

// One time step, in which cocotb may write signals, then only read them.
static void step_with_cocotb() {
  VerilatedVpi::callCbs(cbNextSimTime);
  VerilatedVpi::callTimedCbs();
  do {
    evaluate();
    VerilatedVpi::clearEvalNeeded();
    report_changes();
    VerilatedVpi::callCbs(cbReadWriteSynch);
    VerilatedVpi::doInertialPuts();
  } while (VerilatedVpi::evalNeeded());
  VerilatedVpi::callCbs(cbReadOnlySynch);
}
}  // namespace bitmill

int main(int argc, char** argv) {
  using namespace bitmill;
  VerilatedContext& context = *Verilated::threadContextp();
  context.threads(1);
  context.commandArgs(argc, argv);
  context.fatalOnError(false);
  context.fatalOnVpiError(false);
  context.traceEverOn(VM_TRACE);
  const bool clocked = *context.commandArgsPlusMatch("clocked");
  if (!clocked) {
    load_sources();
    if (!(output = fopen("output.bin", "wb"))) return perror("output.bin"), 1;
    Verilated::addFlushCb(flush, nullptr);
  }
  create();
  set_clock(false);

  uint64_t half_period = 5;  // nanoseconds, as in harness.v.j2
  for (int exponent = context.timeprecision(); exponent < -9; exponent++) half_period *= 10;
  // Registers that start at random may trip the module's own assertions before its first reset has ended.
  const uint64_t lenient_until = context.randReset() ? 4 * half_period : 0;
  if (clocked) {
    vlog_startup_routines_bootstrap();
    VerilatedVpi::callCbs(cbStartOfSimulation);
  }

  uint64_t now = 0, next_edge = half_period;
  for (bool level = false; !context.gotFinish();) {
    context.time(now);
    if (now == next_edge) {
      set_clock(level = !level);
      next_edge += half_period;
    }
    if (clocked) step_with_cocotb();
    else evaluate();
    end_step();
    if (now < lenient_until) context.gotFinish(false);
    now = std::min(next_edge, next_event());
    if (clocked) now = std::min<uint64_t>(now, VerilatedVpi::cbNextDeadline());
  }

  if (clocked) VerilatedVpi::callCbs(cbEndOfSimulation);
#if VM_COVERAGE
  context.coveragep()->write();
#endif
  finish();
  if (!clocked) flush(nullptr);
  return 0;
}
