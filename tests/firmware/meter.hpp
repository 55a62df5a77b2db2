// Counts the instructions and the stack of calls on a board, and prints "name value" lines.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "console.hpp"
#include "minty/status.hpp"

class Meter {
 public:
  /// Returns the instructions of `work`, whose result must be solved.
  template <class Work>
  std::uint32_t measure(const Work& work) {
    port_paint_stack();
    const std::uint32_t mark = port_mark();
    const minty::Status status = call(work);
    const std::uint32_t instructions = port_instructions_since(mark);
    peak_stack_ = std::max(peak_stack_, port_stack_used());
    failures_ += status == minty::Status::solved ? 0 : 1;
    return instructions;
  }

  std::uint32_t take_peak_stack() { return std::exchange(peak_stack_, 0); }
  int failures() const { return failures_; }

 private:
  /// Out of line, so that the painted stack holds the whole call.
  template <class Work>
  __attribute__((noinline)) static minty::Status call(const Work& work) {
    return work().status;
  }

  std::uint32_t peak_stack_ = 0;
  int failures_ = 0;
};

template <int Capacity>
class Counts {
 public:
  void add(std::uint32_t count) { counts_[size_++] = count; }

  /// Prints their median and their worst, and forgets them.
  void report(const char* name) {
    std::sort(counts_.begin(), counts_.begin() + size_);
    console::print(name, "_median ", counts_[size_ / 2], "\n", name, "_worst ", counts_[size_ - 1],
                   "\n");
    size_ = 0;
  }

 private:
  std::array<std::uint32_t, static_cast<std::size_t>(Capacity)> counts_{};
  std::size_t size_ = 0;
};
