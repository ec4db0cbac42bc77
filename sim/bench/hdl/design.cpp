// The few calls that main.cpp makes into one design.
#include "Vtop.h"

namespace bitmill {
static Vtop* top;
void create() { top = new Vtop(""); }
void set_clock(bool level) { top->tick = level; }
void evaluate() { top->eval_step(); }
void end_step() { top->eval_end_step(); }
uint64_t next_event() { return top->eventsPending() ? top->nextTimeSlot() : UINT64_MAX; }
void finish() {
  top->final();
  delete top;
}
}  // namespace bitmill
