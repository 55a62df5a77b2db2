// The bookkeeping of the closed-loop examples: tick costs, broken limits, and a summary, or with
// --csv one line a tick. None of it is needed to use minty.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <minty/status.hpp>

#include "console.hpp"

#ifdef __arm__
using Real = float;
#else
using Real = double;
#endif

constexpr Real operator""_r(long double value) { return static_cast<Real>(value); }

class ClosedLoop {
 public:
  /// The most that a loop may run.
  static constexpr int ticks = 1000;

  ClosedLoop(int argc, char** argv, const char* title, const char* columns)
      : csv_(argc > 1 && std::strcmp(argv[1], "--csv") == 0) {
    console::print(csv_ ? columns : title, "\n");
  }

  /// Runs and times one tick of the controller, which must end as `solved` or as `expected`.
  template <class Controller>
  auto control(const Controller& controller, minty::Status expected = minty::Status::solved) {
    const std::uint32_t mark = port_mark();
    auto result = controller();
    instructions_[tick_++] = port_instructions_since(mark);
    solved_ += result.status == minty::Status::solved || result.status == expected ? 1 : 0;
    by_design_ = expected != minty::Status::solved;
    return result;
  }

  /// Notes the room left under a limit. Rounding may take a ten-thousandth.
  void keep(Real room) { broken_ += room >= -1e-4_r ? 0 : 1; }

  template <class... Values>
  void record(Real first, Values... rest) const {
    if (!csv_) return;
    console::print(console::Fixed{first, 3});
    (console::print(",", console::Fixed{static_cast<Real>(rest), 5}), ...);
    console::print("\n");
  }

  /// Prints unless CSV is being written.
  template <class... Parts>
  void say(const Parts&... parts) const {
    if (!csv_) console::print("  ", parts..., "\n");
  }

  /// The exit code. The default budget is about a millisecond on a 168 MHz part.
  int finish(std::uint32_t instruction_budget = 150000) {
    std::sort(instructions_.begin(), instructions_.begin() + tick_);
    const std::uint32_t worst = instructions_[tick_ - 1];
    say(solved_, " of ", tick_, by_design_ ? " ticks ended as they should; " : " ticks solved; ",
        broken_, " limits broken");
    if (worst > 0) say("instructions a tick: median ", instructions_[tick_ / 2], ", worst ", worst);
    return solved_ == tick_ && broken_ == 0 && worst <= instruction_budget ? 0 : 1;
  }

 private:
  bool csv_;
  bool by_design_ = false;  // the ticks need not be solved
  std::size_t tick_ = 0;
  std::size_t solved_ = 0;
  int broken_ = 0;
  std::array<std::uint32_t, ticks> instructions_{};
};
