// DAQP as a contender on affine problems: in its QP mode on symmetric ones, and else as daqp_avi.
#include "bench/case.hpp"

#ifdef MINTY_BENCH_DAQP

#include <daqp/api.h>
#include <daqp/utils.h>

#include <algorithm>
#include <cmath>
#include <memory>

namespace bench {
namespace {

class Daqp {
 public:
  Daqp(Case& problem, int extra_set_up)
      : problem_(problem),
        extra_set_up_(extra_set_up),
        constant_(problem.constant),
        lower_(problem.lower),
        upper_(problem.upper) {
    const auto is_finite = [](double bound) { return std::isfinite(bound); };
    if (std::none_of(lower_.begin(), lower_.end(), is_finite) &&
        std::none_of(upper_.begin(), upper_.end(), is_finite)) {
      lower_.clear();
      upper_.clear();
    }
    data_.ms = static_cast<int>(upper_.size());
    lower_.insert(lower_.end(), problem.floor.begin(), problem.floor.end());
    upper_.insert(upper_.end(), problem.rhs.begin(), problem.rhs.end());
    for (double& bound : lower_) bound = std::max(bound, -DAQP_INF);
    for (double& bound : upper_) bound = std::min(bound, DAQP_INF);
    multipliers_.resize(upper_.size());
    data_.n = static_cast<int>(problem.size());
    data_.m = static_cast<int>(upper_.size());
    data_.H = problem.matrix.data();
    data_.f = constant_.data();
    data_.A = problem.rows.data();
    data_.blower = lower_.data();
    data_.bupper = upper_.data();
    data_.problem_type = problem.symmetric ? 0 : 1;
    ready_ = setup_daqp(&data_, &work_, nullptr) >= 0;
    daqp_default_settings(&settings_);
    settings_.primal_tol = std::min(settings_.primal_tol, problem.accuracy / 10);
    if (ready_) *work_.settings = settings_;
  }
  Daqp(const Daqp&) = delete;
  Daqp& operator=(const Daqp&) = delete;
  ~Daqp() {
    if (!ready_) return;
    free_daqp_workspace(&work_);
    free_daqp_ldp(&work_);
  }

  void solve(bool warm, double* x) {
    if (!ready_) return;
    for (std::size_t j = 0; j < constant_.size(); ++j) {
      constant_[j] = problem_.constant[j] + problem_.drift[j];
    }
    int changed = DAQP_UPDATE_v | DAQP_UPDATE_d;
    if (!warm) {
      reset_daqp_workspace(&work_);
      changed |= DAQP_UPDATE_Rinv | DAQP_UPDATE_M | DAQP_UPDATE_sense | extra_set_up_;
    }
    if (daqp_update_ldp(changed, &work_, &data_) < 0) return;
    if (!warm && !problem_.symmetric) daqp_set_primal_start(&work_, problem_.start.data());
    DAQPResult result = result_in(x);
    daqp_solve(&result, &work_);
  }

  /// Its one call for a QP, which also eliminates equalities, and allocates.
  void solve_at_once(double* x) {
    DAQPResult result = result_in(x);
    daqp_quadprog(&result, &data_, &settings_);
  }

 private:
  DAQPResult result_in(double* x) {
    DAQPResult result{};
    result.x = x;
    result.lam = multipliers_.data();
    return result;
  }

  Case& problem_;
  int extra_set_up_;
  Numbers constant_;
  Numbers lower_;
  Numbers upper_;
  Numbers multipliers_;
  DAQPSettings settings_{};
  DAQPProblem data_{};
  DAQPWorkspace work_{};
  bool ready_ = false;
};

}  // namespace

void add_daqp(Case& problem, bool warm_sequence, Contenders& contenders) {
  if (problem.matrix.empty() || !problem.friction.empty()) return;
  // daqp_avi first tries the unconstrained solution, and may then skip what later updates need.
  const auto daqp = std::make_shared<Daqp>(problem, warm_sequence ? 0 : DAQP_UPDATE_unconstrained);
  contenders.push_back({"DAQP", [daqp](bool warm, double* x) { daqp->solve(warm, x); }});
  if (problem.symmetric && !warm_sequence)
    contenders.push_back({"DAQP at once", [daqp](bool, double* x) { daqp->solve_at_once(x); }});
}

}  // namespace bench

#else

void bench::add_daqp(Case& /*problem*/, bool /*warm_sequence*/, Contenders& /*contenders*/) {}

#endif
