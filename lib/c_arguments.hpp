// What every C entry does with its arguments. Its solver has the full capacity, and the spare
// variables are fixed at zero.
#pragma once

#include "minty/minty.h"
#include "minty/polyhedron.hpp"
#include "minty/result.hpp"

namespace minty::detail {

inline constexpr int c_variables = MINTY_C_MAX_VARIABLES;

template <class Object>
minty_status construct(void* storage, std::size_t bytes, Object** object) {
  static_assert(alignof(Object) <= alignof(double));
  if (object == nullptr) return MINTY_NULL_POINTER;
  *object = nullptr;
  if (storage == nullptr) return MINTY_NULL_POINTER;
  if (reinterpret_cast<std::uintptr_t>(storage) % alignof(double) != 0)
    return MINTY_STORAGE_MISALIGNED;
  if (bytes < sizeof(Object)) return MINTY_STORAGE_TOO_SMALL;
  *object = new (storage) Object;
  return MINTY_OK;
}

/// A base for what construct() builds. `Kind` tells the entries apart.
template <class Scalar, std::uint32_t Kind>
class CObject {
 protected:
  using Vec = Vector<Scalar, c_variables>;
  using Mat = Matrix<Scalar, c_variables>;

  static minty_status check(const CObject* self) {
    if (self == nullptr) return MINTY_NULL_POINTER;
    if (reinterpret_cast<std::uintptr_t>(self) % alignof(double) != 0)
      return MINTY_STORAGE_MISALIGNED;
    return self->signature_ == live ? MINTY_OK : MINTY_NOT_INITIALISED;
  }

  template <class Problem>
  static minty_status check_rows(const Problem& problem) {
    if (problem.variables < 1 || problem.variables > c_variables || problem.rows < 0 ||
        problem.rows > MINTY_C_MAX_ROWS) {
      return MINTY_INVALID_SIZE;
    }
    const bool has_rows = problem.rows == 0 || (problem.a != nullptr && problem.b != nullptr);
    return has_rows ? MINTY_OK : MINTY_NULL_POINTER;
  }

  /// `is_equality` may be null.
  template <class Problem, class Set>
  void load_set(const Problem& problem, const unsigned char* is_equality, Set& set) {
    variables_ = problem.variables;
    set.clear();
    set.set_bounds(padded(problem.lower, -huge<Scalar>), padded(problem.upper, huge<Scalar>));
    const Scalar* row = problem.a;
    for (int i = 0; i < problem.rows; ++i, row += variables_) {
      const bool equality = is_equality != nullptr && is_equality[i] != 0;
      const Scalar lower = problem.b_lower != nullptr ? problem.b_lower[i] : -huge<Scalar>;
      set.add_range(padded(row), equality ? problem.b[i] : lower, problem.b[i]);
    }
  }

  Vec padded(const Scalar* values, Scalar if_null = 0) const {
    Vec v = Vec::Zero();
    for (int j = 0; j < variables_; ++j) v[j] = values != nullptr ? values[j] : if_null;
    return v;
  }

  void unpack(const Scalar* by_rows, Mat& matrix) const {
    matrix.setZero();
    for (int i = 0; i < variables_; ++i) {
      for (int j = 0; j < variables_; ++j) matrix(i, j) = *by_rows++;
    }
  }

  void write(const Vec& from, Scalar* to) const {
    for (int j = 0; to != nullptr && j < variables_; ++j) to[j] = from[j];
  }

  template <class Prices>
  minty_status write(const Prices& prices, int count, Scalar* bounds, Scalar* rows) const {
    write(prices.bounds, bounds);
    for (int i = 0; rows != nullptr && i < count; ++i) rows[i] = prices.rows.data()[i];
    return static_cast<minty_status>(prices.status);
  }

 private:
  static constexpr std::uint32_t live = 0x6D696E00U + sizeof(Scalar) + 16 * Kind;

  std::uint32_t signature_ = live;
  int variables_ = 0;
};

}  // namespace minty::detail
