// The calls of qp.h, in either precision.
#pragma once

#include "c_arguments.hpp"
#include "minty/qp.h"
#include "minty/qp_solver.hpp"
#include "minty/soft_polyhedron.hpp"

namespace minty::detail {

template <class Scalar, class Problem>
class CQpSolver : CObject<Scalar, 2> {
  using Base = CObject<Scalar, 2>;

 public:
  static minty_status solve(CQpSolver* self, const Problem* problem, const minty_qp_budget* budget,
                            Scalar* x, int* steps) {
    if (steps != nullptr) *steps = 0;
    minty_status status = Base::check(self);
    if (status == MINTY_OK)
      status = x == nullptr || problem == nullptr ? MINTY_NULL_POINTER : Base::check_rows(*problem);
    if (status != MINTY_OK) return status;

    const auto result = self->run(*problem, budget);
    self->write(result.x, x);
    if (steps != nullptr) *steps = result.steps;
    return static_cast<minty_status>(result.status);
  }

  static minty_status multipliers(const CQpSolver* self, Scalar* bounds, Scalar* rows) {
    if (const minty_status status = Base::check(self); status != MINTY_OK) return status;
    return self->write(self->solver_.multipliers(self->set_), self->set_.rows(), bounds, rows);
  }

 private:
  using Set = SoftPolyhedron<Scalar, c_variables, larger(MINTY_C_MAX_ROWS, 1)>;

  QpResult<Scalar, c_variables> run(const Problem& problem, const minty_qp_budget* given) {
    this->load_set(problem, nullptr, set_);
    const bool has_weights = problem.linear != nullptr || problem.quadratic != nullptr;
    for (int i = 0; has_weights && i < problem.rows; ++i) {
      set_.soften(i, problem.linear != nullptr ? problem.linear[i] : 0,
                  problem.quadratic != nullptr ? problem.quadratic[i] : 0);
    }
    load_hessian(problem);
    minty_qp_budget own = given != nullptr ? *given : minty_qp_budget{Budget{}.max_steps, {}, {}};
    const auto stop = [](void* context) {
      const auto* source = static_cast<const minty_qp_budget*>(context);
      return source->stop(source->stop_context) != 0;
    };
    const Budget budget{own.max_steps, own.stop != nullptr ? +stop : nullptr, &own};
    return problem.wanted != nullptr ? solver_.project(set_, this->padded(problem.wanted), budget)
                                     : solver_.solve(this->padded(problem.gradient), set_, budget);
  }

  /// Factorises it only if it has changed.
  void load_hessian(const Problem& problem) {
    const int size = problem.variables;
    bool changed = !std::exchange(has_hessian_, true);
    for (int i = 0; i < c_variables; ++i) {
      for (int j = 0; j < c_variables; ++j) {
        Scalar entry = i == j ? 1 : 0;
        if (i < size && j < size && problem.hessian != nullptr) {
          entry = problem.hessian[i * size + j];
        } else if (i == j && i < size && problem.weights != nullptr) {
          entry = problem.weights[i];
        }
        changed = bits_of(std::exchange(hessian_(i, j), entry)) != bits_of(entry) || changed;
      }
    }
    if (changed) solver_.set_hessian(hessian_);
  }

  bool has_hessian_ = false;
  Eigen::Matrix<Scalar, c_variables, c_variables, Eigen::DontAlign> hessian_ = Base::Mat::Zero();
  QpSolverFor<Set> solver_;
  Set set_;
};

}  // namespace minty::detail
