// DAQP as a contender on affine problems, with a workspace that is allocated once.
#include "bench/case.hpp"

#ifdef MINTY_BENCH_DAQP

#include <daqp/api.h>
#include <daqp/utils.h>

#include <algorithm>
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
    for (std::size_t i = 0; i < problem.rhs.size(); ++i) {
      lower_.push_back(problem.equality[i] ? problem.rhs[i] : -DAQP_INF);
      upper_.push_back(problem.rhs[i]);
    }
    multipliers_.resize(upper_.size());
    data_.n = data_.ms = static_cast<int>(problem.size());
    data_.m = static_cast<int>(upper_.size());
    data_.H = problem.matrix.data();
    data_.f = constant_.data();
    data_.A = problem.rows.data();
    data_.blower = lower_.data();
    data_.bupper = upper_.data();
    data_.problem_type = 1;
    ready_ = setup_daqp(&data_, &work_, nullptr) >= 0;
    if (ready_) work_.settings->primal_tol = tolerance / 10;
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
    if (!warm) daqp_set_primal_start(&work_, problem_.start.data());
    DAQPResult result{};
    result.x = x;
    result.lam = multipliers_.data();
    daqp_solve(&result, &work_);
  }

 private:
  Case& problem_;
  int extra_set_up_;
  Numbers constant_;
  Numbers lower_;
  Numbers upper_;
  Numbers multipliers_;
  DAQPProblem data_{};
  DAQPWorkspace work_{};
  bool ready_ = false;
};

}  // namespace

void add_daqp(Case& problem, bool warm_sequence, Contenders& contenders) {
  if (problem.matrix.empty()) return;
  // daqp_avi first tries the unconstrained solution, and may then skip what later updates need.
  const auto daqp = std::make_shared<Daqp>(problem, warm_sequence ? 0 : DAQP_UPDATE_unconstrained);
  contenders.push_back({"DAQP", [daqp](bool warm, double* x) { daqp->solve(warm, x); }});
}

}  // namespace bench

#else

void bench::add_daqp(Case& /*problem*/, bool /*warm_sequence*/, Contenders& /*contenders*/) {}

#endif
