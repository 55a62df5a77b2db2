// The C interface in either precision: one Solver of the full capacity, whose spare variables are
// fixed at zero.
#pragma once

#include <new>

#include "minty/minty.h"
#include "minty/solver.hpp"

namespace minty::detail {

enum class CEntry { cold, warm, resume };

/// With soft rows in `Set`, a Problem holds the plain one and the weights.
template <class Scalar, class Problem, class COptions, class CResult,
          class Set = Polyhedron<Scalar, MINTY_C_MAX_VARIABLES, MINTY_C_MAX_ROWS>>
class CSolver {
 public:
  static COptions default_options() {
    const Options<Scalar> d;
    return {d.tolerance, d.max_iterations, d.max_evaluations,   d.beta, d.delta, d.theta,
            nullptr,     nullptr,          d.relative_tolerance};
  }

  static minty_status solve(CSolver* self, CEntry entry, const Problem* problem,
                            const COptions* options, Scalar* x, CResult* result) {
    if (result != nullptr) *result = {unmeasured<Scalar>, 0, 0};
    minty_status status = check(self);
    if (status == MINTY_OK) status = x == nullptr ? MINTY_NULL_POINTER : check(problem);
    if (status != MINTY_OK) return status;

    const Result<Scalar, size> outcome =
        self->run(entry, *problem, options != nullptr ? *options : default_options(), x);
    for (int j = 0; j < plain(*problem).variables; ++j) x[j] = outcome.x[j];
    if (result != nullptr) *result = {outcome.residual, outcome.iterations, outcome.evaluations};
    return static_cast<minty_status>(outcome.status);
  }

  static minty_status multipliers(CSolver* self, Scalar* bounds, Scalar* rows) {
    if (const minty_status status = check(self); status != MINTY_OK) return status;
    const auto prices = self->solver_.multipliers(self->set_);
    for (int j = 0; bounds != nullptr && j < self->variables_; ++j) bounds[j] = prices.bounds[j];
    for (int i = 0; rows != nullptr && i < self->set_.rows(); ++i) rows[i] = prices.rows.data()[i];
    return static_cast<minty_status>(prices.status);
  }

  static minty_status violations(const CSolver* self, const Scalar* x, Scalar* rows) {
    if (const minty_status status = check(self); status != MINTY_OK) return status;
    if (x == nullptr || rows == nullptr) return MINTY_NULL_POINTER;
    const Vec point = self->padded(x);
    if (!all_finite(to_array(point))) return MINTY_INVALID_START;
    const auto amounts = self->set_.violations(point);
    for (int i = 0; i < self->set_.rows(); ++i) rows[i] = amounts.data()[i];
    return MINTY_OK;
  }

 private:
  static constexpr int size = MINTY_C_MAX_VARIABLES;
  static constexpr std::uint32_t live =
      0x6D696E00U + sizeof(Scalar) + (has_soft_rows<Set> ? 16 : 0);
  using Vec = Vector<Scalar, size>;
  using Mat = Matrix<Scalar, size>;

  static minty_status check(const CSolver* self) {
    if (self == nullptr) return MINTY_NULL_POINTER;
    if (reinterpret_cast<std::uintptr_t>(self) % alignof(double) != 0)
      return MINTY_STORAGE_MISALIGNED;
    return self->signature_ == live ? MINTY_OK : MINTY_NOT_INITIALISED;
  }

  static const auto& plain(const Problem& problem) {
    if constexpr (has_soft_rows<Set>) {
      return problem.problem;
    } else {
      return problem;
    }
  }

  static minty_status check(const Problem* given) {
    if (given == nullptr) return MINTY_NULL_POINTER;
    const auto* problem = &plain(*given);
    if constexpr (has_soft_rows<Set>) {
      if (problem->rows > 0 && given->linear == nullptr) return MINTY_NULL_POINTER;
    }
    if (problem->variables < 1 || problem->variables > size || problem->rows < 0 ||
        problem->rows > MINTY_C_MAX_ROWS) {
      return MINTY_INVALID_SIZE;
    }
    const bool has_rows = problem->rows == 0 || (problem->a != nullptr && problem->b != nullptr);
    const bool has_operator =
        problem->evaluate != nullptr || (problem->m != nullptr && problem->q != nullptr);
    return has_rows && has_operator ? MINTY_OK : MINTY_NULL_POINTER;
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

  void load_set(const Problem& given) {
    const auto& problem = plain(given);
    variables_ = problem.variables;
    set_.clear();
    set_.set_bounds(padded(problem.lower, -huge<Scalar>), padded(problem.upper, huge<Scalar>));
    const Scalar* row = problem.a;
    for (int i = 0; i < problem.rows; ++i, row += variables_) {
      const bool equality = problem.is_equality != nullptr && problem.is_equality[i] != 0;
      const Scalar lower = problem.b_lower != nullptr ? problem.b_lower[i] : -huge<Scalar>;
      set_.add_range(padded(row), equality ? problem.b[i] : lower, problem.b[i]);
      if constexpr (has_soft_rows<Set>)
        set_.soften(i, given.linear[i], given.quadratic != nullptr ? given.quadratic[i] : 0);
    }
  }

  Result<Scalar, size> run(CEntry entry, const Problem& whole, COptions given, const Scalar* x) {
    const auto& problem = plain(whole);
    load_set(whole);
    Options<Scalar> options{given.tolerance, given.max_iterations, given.max_evaluations,
                            given.beta,      given.delta,          given.theta};
    options.relative_tolerance = given.relative_tolerance;
    if (given.stop != nullptr) {
      options.stop_context = &given;
      options.stop = [](void* context) {
        const auto* source = static_cast<const COptions*>(context);
        return source->stop(source->stop_context) != 0;
      };
    }
    const auto enter = [&](const auto& op) {
      if (entry == CEntry::resume) return solver_.resume(op, set_, options);
      if (entry == CEntry::warm) return solver_.solve_warm_from(op, set_, padded(x), options);
      return solver_.solve(op, set_, padded(x), options);
    };
    if (problem.evaluate == nullptr) {
      AffineOperator<Scalar, size> affine;
      unpack(problem.m, affine.M);
      affine.q = padded(problem.q);
      return enter(affine);
    }
    const auto value = [&](const Vec& point) -> Vec {
      Vec u = padded(nullptr, huge<Scalar>);  // an entry left unwritten must not pass for zero
      problem.evaluate(problem.context, point.data(), u.data());
      return u;
    };
    if (problem.jacobian == nullptr) return enter(value);
    return enter(with_jacobian(value, [&](const Vec& point) -> Mat {
      Scalar by_rows[size * size] = {};
      problem.jacobian(problem.context, point.data(), by_rows);
      Mat matrix;
      unpack(by_rows, matrix);
      return matrix;
    }));
  }

  std::uint32_t signature_ = live;
  int variables_ = 0;
  SolverFor<Set> solver_;
  Set set_;
};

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

}  // namespace minty::detail
