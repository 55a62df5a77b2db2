// The calls of minty.h and soft.h, in either precision.
#pragma once

#include "c_arguments.hpp"
#include "minty/solver.hpp"

namespace minty::detail {

enum class CEntry { cold, warm, resume };

/// With soft rows in `Set`, a Problem holds the plain one and the weights.
template <class Scalar, class Problem, class COptions, class CResult,
          class Set = Polyhedron<Scalar, MINTY_C_MAX_VARIABLES, MINTY_C_MAX_ROWS>>
class CSolver : CObject<Scalar, has_soft_rows<Set> ? 1 : 0> {
  using Base = CObject<Scalar, has_soft_rows<Set> ? 1 : 0>;
  using Base::check;
  using Base::padded;
  using Base::unpack;
  using typename Base::Mat;
  using typename Base::Vec;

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
    self->write(outcome.x, x);
    if (result != nullptr) *result = {outcome.residual, outcome.iterations, outcome.evaluations};
    return static_cast<minty_status>(outcome.status);
  }

  static minty_status multipliers(CSolver* self, Scalar* bounds, Scalar* rows) {
    if (const minty_status status = check(self); status != MINTY_OK) return status;
    return self->write(self->solver_.multipliers(self->set_), self->set_.rows(), bounds, rows);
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
  static constexpr int size = c_variables;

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
    if (const minty_status status = Base::check_rows(*problem); status != MINTY_OK) return status;
    const bool has_operator =
        problem->evaluate != nullptr || (problem->m != nullptr && problem->q != nullptr);
    return has_operator ? MINTY_OK : MINTY_NULL_POINTER;
  }

  Result<Scalar, size> run(CEntry entry, const Problem& whole, COptions given, const Scalar* x) {
    const auto& problem = plain(whole);
    this->load_set(problem, problem.is_equality, set_);
    if constexpr (has_soft_rows<Set>) {
      for (int i = 0; i < problem.rows; ++i)
        set_.soften(i, whole.linear[i], whole.quadratic != nullptr ? whole.quadratic[i] : 0);
    }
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

  SolverFor<Set> solver_;
  Set set_;
};

}  // namespace minty::detail
