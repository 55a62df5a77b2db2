// DAQP in its QP mode on a condensed loop: factorised once, and warm from tick to tick.
#include "bench/loop_case.hpp"

#ifdef MINTY_BENCH_DAQP

#include <daqp/api.h>
#include <daqp/utils.h>

#include <Eigen/Core>
#include <algorithm>
#include <memory>

namespace bench {
namespace {

class LoopDaqp {
 public:
  explicit LoopDaqp(const LoopCase& loop)
      : loop_(loop),
        gradient_(loop.ticks[0].gradient),
        lower_(loop.lower),
        upper_(loop.upper),
        plan_(gradient_.size()),
        shift_(loop.ticks[0].offsets.size()) {
    data_.n = static_cast<int>(plan_.size());
    data_.m = static_cast<int>(upper_.size());
    data_.ms = data_.m - static_cast<int>(shift_.size());
    data_.H = loop_.hessian.data();
    data_.A = loop_.rows.data();
    data_.f = gradient_.data();
    data_.blower = lower_.data();
    data_.bupper = upper_.data();
    ready_ = setup_daqp(&data_, &work_, nullptr) >= 0;
  }
  LoopDaqp(const LoopDaqp&) = delete;
  LoopDaqp& operator=(const LoopDaqp&) = delete;
  ~LoopDaqp() {
    if (!ready_) return;
    free_daqp_workspace(&work_);
    free_daqp_ldp(&work_);
  }

  bool solve(const LoopCase::Tick& tick, double* inputs) {
    affine(loop_.gradient_by_start, tick.start, tick.gradient, gradient_);
    affine(loop_.rows_by_start, tick.start, tick.offsets, shift_);
    for (std::size_t i = 0, row = static_cast<std::size_t>(data_.ms); i < shift_.size();
         ++i, ++row) {
      lower_[row] = loop_.lower[row] - shift_[i];
      upper_[row] = loop_.upper[row] - shift_[i];
    }
    if (!ready_ || daqp_update_ldp(DAQP_UPDATE_v | DAQP_UPDATE_d, &work_, &data_) < 0) return false;
    DAQPResult result{};
    result.x = plan_.data();
    daqp_solve(&result, &work_);
    std::copy_n(plan_.begin(), loop_.inputs, inputs);
    return result.exitflag > 0;
  }

 private:
  using Numbers = LoopCase::Numbers;

  static void affine(const Numbers& matrix, const Numbers& x, const Numbers& offset, Numbers& sum) {
    using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    const auto rows = static_cast<Eigen::Index>(sum.size());
    const auto columns = static_cast<Eigen::Index>(x.size());
    sum = offset;
    Eigen::VectorXd::Map(sum.data(), rows).noalias() +=
        Rows::Map(matrix.data(), rows, columns) * Eigen::VectorXd::Map(x.data(), columns);
  }

  LoopCase loop_;
  Numbers gradient_, lower_, upper_, plan_, shift_;
  DAQPProblem data_{};
  DAQPWorkspace work_{};
  bool ready_ = false;
};

}  // namespace

LoopSolver daqp_for(const LoopCase& loop) {
  if (loop.cone_slope > 0) return {};
  return [&loop, daqp = std::make_shared<LoopDaqp>(loop)](std::size_t tick, double* inputs) {
    return daqp->solve(loop.ticks[tick], inputs);
  };
}

}  // namespace bench

#else

bench::LoopSolver bench::daqp_for(const LoopCase& /*loop*/) { return {}; }

#endif
