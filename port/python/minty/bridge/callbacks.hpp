// How a solver hears from Python, which speaks in doubles whatever the solver's precision.
#pragma once

#include <array>

#include "bridge.hpp"

using Real = MINTY_BRIDGE_REAL;
constexpr int variables = MINTY_BRIDGE_VARIABLES;
using Point = minty::Vector<Real, variables>;

// What is asked for, if not the projection of a numbered shape.
constexpr int the_operator = -1;
constexpr int the_jacobian = -2;
constexpr int the_observer = -3;
using Ask = void (*)(int which, const double* point, double* answer);

class Reader {
 public:
  explicit Reader(const double* next) : next_(next) {}
  Real number() { return static_cast<Real>(*next_++); }
  int integer() { return static_cast<int>(*next_++); }
  template <int Rows, int Columns = 1>
  minty::Matrix<Real, Rows, Columns> matrix() {
    constexpr int size = Rows * Columns;
    return from_rows<Rows, Columns>(std::exchange(next_, next_ + size)).template cast<Real>();
  }

 private:
  const double* next_;
};

/// The answer is NaN if Python has failed.
template <std::size_t Length>
std::array<double, Length> answer_at(const Point& x, Ask ask, int which) {
  std::array<double, variables> point{};
  to_rows(x, point.data());
  std::array<double, Length> answer{};
  answer.fill(std::numeric_limits<double>::quiet_NaN());
  ask(which, point.data(), answer.data());
  return answer;
}

template <int Columns>
struct Callback {
  minty::Matrix<Real, variables, Columns> operator()(const Point& x) const {
    const auto answer = answer_at<std::size_t{variables} * Columns>(x, ask, which);
    return Reader(answer.data()).matrix<variables, Columns>();
  }

  Ask ask;
  int which;
};
