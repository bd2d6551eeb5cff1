import type { Layout } from '../../engine/layout.js';
import { BATCH_WORDS, Flag, PERIOD, Reply } from '../../engine/protocol.js';

const constants = (prefix: string, values: Readonly<Record<string, number>>): string =>
  Object.entries(values)
    .map(([name, value]) => `constexpr uint32_t ${prefix}_${name} = ${value};`)
    .join('\n');

/** What the harness needs of a design. The harness is the same for all, and is compiled once. */
const RTL_INTERFACE = `
struct Row { uint32_t* words; uint32_t narrow, wide; };
struct Rtl { uint8_t* clk; Row inputs, outputs; };
Rtl rtl_create();
void rtl_eval();
void rtl_dump(const char* path, uint64_t time);
void rtl_final();
`;

/** The part that is compiled with each design. */
export const glueSource = ({ inputs, outputs }: Layout, waves: boolean): string => `
#include "Vtop.h"
${RTL_INTERFACE}
static Vtop* top;

Rtl rtl_create() {
  Verilated::traceEverOn(${waves});
  top = new Vtop;
  return {&top->clk, {&top->inputs[0], ${inputs.narrowWords}, ${inputs.wideWords}},
          {&top->outputs[0], ${outputs.narrowWords}, ${outputs.wideWords}}};
}

void rtl_eval() { top->eval(); }

#if ${waves}
#include "verilated_vcd_c.h"
void rtl_dump(const char* path, uint64_t time) {
  static VerilatedVcdC* vcd = nullptr;
  if (!vcd) {
    vcd = new VerilatedVcdC;
    top->trace(vcd, 99);
    vcd->open(path);
  }
  vcd->dump(time);
  vcd->flush();
}
#else
void rtl_dump(const char*, uint64_t) {}
#endif

void rtl_final() { top->final(); }
`;

/** The simulator's side of engine/protocol.ts. */
export const HARNESS_SOURCE = String.raw`
#include <chrono>
#include <csignal>
#include <poll.h>
#include <unistd.h>
#include <utility>
#include <vector>
#ifdef __linux__
#include <sys/prctl.h>
#endif
#include "verilated.h"
#include "verilated_cov.h"

${constants('flag', Flag)}
${constants('reply', Reply)}
${RTL_INTERFACE}
using Words = std::vector<uint32_t>;
using Clock = std::chrono::steady_clock;

static Rtl rtl;
static int replies;
static uint64_t cycle;  // The cycle under way, or the one that a clock edge is ending.
static bool powered;
static Words expected, echoes;
static const char *coverage_path, *waves_path;
static uint64_t waves_from;

static void reply(uint32_t tag, Words words) {
  words.insert(words.begin(), {tag, uint32_t(words.size())});
  const char* bytes = reinterpret_cast<const char*>(words.data());
  for (size_t left = 4 * words.size(); left > 0;) {
    const ssize_t written = write(replies, bytes, left);
    if (written <= 0) _exit(1);
    bytes += written;
    left -= written;
  }
}

[[noreturn]] static void conclude(uint32_t tag, Words words) {
  fflush(stdout);
  words.insert(words.begin(), {uint32_t(cycle), uint32_t(cycle >> 32)});
  // Cleared first: a failure to write comes back here.
  if (const char* path = std::exchange(coverage_path, nullptr)) VerilatedCov::write(path);
  reply(tag, words);
  _exit(0);
}

[[noreturn]] static void stop(const char* file, int line, const char* why) {
  printf("\n%s:%d: %s\n", file, line, why);
  conclude(reply_stopped, {});
}

void vl_finish(const char* file, int line, const char*) { stop(file, line, "$finish"); }
void vl_stop(const char* file, int line, const char*) { stop(file, line, "$stop"); }
void vl_fatal(const char* file, int line, const char*, const char* why) { stop(file, line, why); }
double sc_time_stamp() { return double(cycle); }

[[noreturn]] static void mismatch() {
  Words rows(rtl.outputs.words, rtl.outputs.words + expected.size());
  rows.insert(rows.end(), expected.begin(), expected.end());
  rows.resize(3 * expected.size());
  conclude(reply_mismatch, rows);
}

static void show_life() {
  static Clock::time_point last = Clock::now();
  if (Clock::now() - last < std::chrono::milliseconds(200)) return;
  last = Clock::now();
  reply(reply_alive, {});
}

// Ends the cycle under way, and begins the next with the inputs that are waiting.
static inline void clock_edge() {
  *rtl.clk = 1;
  rtl_eval();
  ++cycle;
  if (VL_UNLIKELY(waves_path) && cycle >= waves_from) rtl_dump(waves_path, ${PERIOD} * cycle);
  *rtl.clk = 0;
  rtl_eval();
  if (VL_UNLIKELY(waves_path) && cycle >= waves_from) rtl_dump(waves_path, ${PERIOD} * cycle + ${PERIOD / 2});
}

// Rows are a few words long, so a call of memcpy would cost more than the copy.
static inline const uint32_t* take(uint32_t* to, const uint32_t* from, uint32_t count) {
  for (uint32_t i = 0; i < count; ++i) to[i] = from[i];
  return from + count;
}

static inline bool differ(const uint32_t* a, const uint32_t* b, uint32_t count) {
  uint32_t bits = 0;
  for (uint32_t i = 0; i < count; ++i) bits |= a[i] ^ b[i];
  return bits != 0;
}

template <bool compare>
static void simulate(const uint32_t* at, const uint32_t* end) {
  const Row in = rtl.inputs, out = rtl.outputs;
  while (at < end) {
    const uint32_t flags = *at;
    at = take(in.words, at, in.narrow);
    const uint32_t* const narrow = at;
    at += out.narrow;
    if (flags & flag_wideInputs) at = take(in.words + in.narrow, at, in.wide);
    if (flags & flag_wideOutputs) at = take(expected.data() + out.narrow, at, out.wide);
    if (VL_UNLIKELY(!powered)) {
      powered = true;
      rtl_eval();
      if (waves_path && waves_from == 0) rtl_dump(waves_path, 0);
      continue;
    }
    clock_edge();
    if (VL_UNLIKELY(cycle == 1)) {
      // What the random state did before the reset is neither a fault nor coverage.
      Verilated::assertOn(true);
      VerilatedCov::zero();
    }
    if (VL_UNLIKELY(cycle % 256 == 0)) show_life();
    if (!compare) continue;
    if (differ(out.words, narrow, out.narrow) ||
        differ(out.words + out.narrow, expected.data() + out.narrow, out.wide)) {
      take(expected.data(), narrow, out.narrow);
      mismatch();
    }
    if (flags & flag_echo) echoes.insert(echoes.end(), out.words, out.words + expected.size());
  }
}

static void read_exactly(void* buffer, size_t size) {
  for (char* bytes = static_cast<char*>(buffer); size > 0;) {
    const ssize_t count = read(STDIN_FILENO, bytes, size);
    if (count <= 0) {
      puts("the frames end before the run does");
      exit(1);
    }
    bytes += count;
    size -= count;
  }
}

// Puts the next batch in the words from the given one on, and returns its length.
static size_t read_batch(Words& words, size_t start) {
  uint32_t count;
  read_exactly(&count, 4);
  if (words.size() < start + count) words.resize(start + count);
  read_exactly(words.data() + start, 4 * size_t(count));
  return count;
}

// Waking a process that sleeps in read() costs the writer, and Node is usually the slower side.
// While full batches keep coming, naps take the place of that sleep.
static void await_input() {
  pollfd input = {STDIN_FILENO, POLLIN, 0};
  for (int naps = 0; naps < 20 && poll(&input, 1, 0) == 0; ++naps) usleep(100);
}

static void run_streamed() {
  Words batch;
  while (const size_t count = read_batch(batch, 0)) {
    simulate<true>(batch.data(), batch.data() + count);
    if (!echoes.empty()) reply(reply_echo, echoes);
    echoes.clear();
    if (count > ${BATCH_WORDS / 2}) await_input();
  }
}

// For the benchmark: no input, output or comparison in the timed loop. Returns microseconds.
static uint32_t run_bare() {
  Words frames;
  while (read_batch(frames, frames.size())) {}
  const Clock::time_point start = Clock::now();
  simulate<false>(frames.data(), frames.data() + frames.size());
  return std::chrono::duration_cast<std::chrono::microseconds>(Clock::now() - start).count();
}

int main(int argc, char** argv) {
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL);  // RTL that hangs would not notice its input closing.
#endif
  replies = dup(STDERR_FILENO);
  dup2(STDOUT_FILENO, STDERR_FILENO);
  const auto setting = [&](const char* prefix) -> const char* {
    for (int i = 1; i < argc; ++i) {
      if (strncmp(argv[i], prefix, strlen(prefix)) == 0) return argv[i] + strlen(prefix);
    }
    return nullptr;
  };
  coverage_path = setting("+coverage=");
  waves_path = setting("+waves=");
  if (waves_path) waves_from = strtoull(setting("+waves_from="), nullptr, 10);

#if VERILATOR_VERSION_INTEGER >= 5000000
  Verilated::threadContextp()->threads(1);
#endif
  Verilated::commandArgs(argc, argv);
  Verilated::randReset(2);
  Verilated::randSeed(atoi(setting("+seed=")));
  Verilated::assertOn(false);
  rtl = rtl_create();
  *rtl.clk = 0;
  expected.resize(rtl.outputs.narrow + rtl.outputs.wide);

  uint32_t microseconds = 0;
  if (setting("+bare=")) microseconds = run_bare();
  else run_streamed();
  // The last cycle's assertions and cover points are looked at by the edge that ends it.
  *rtl.clk = 1;
  rtl_eval();
  rtl_final();
  conclude(reply_passed, {microseconds});
}
`;
