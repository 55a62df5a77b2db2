// Estimates the state of a linear plant from noisy outputs, with a steady gain:
//
//   using namespace minty;
//   static KalmanFilter<float, States<4>, Inputs<1>, Outputs<2>> filter;
//   filter.set_dynamics(A, B);
//   filter.set_outputs(C);
//   filter.set_gain(kalman_gain(A, C, process_noise, sensor_noise).gain);
//
//   filter.correct(measured);                   // at every tick
//   const auto move = mpc.tick(filter.state());
//   filter.predict(move.inputs);
//
// The plant is x[k + 1] = A x[k] + B u[k]. A sample is y[k] = C x[k] + D u[k - 1], since it is
// taken before the new inputs are applied.
#pragma once

#include "minty/detail/estimation/observer.hpp"
#include "minty/detail/estimation/steady_gain.hpp"

namespace minty {

template <class Scalar, int StateCount, int OutputCount>
struct KalmanGain {
  /// `solved`, `invalid_model`, `invalid_covariance`, `ill_conditioned`, or `not_observable` if
  /// some error of the estimate would never die away.
  Status status;
  /// NaN unless solved, so that a filter refuses it.
  Matrix<Scalar, StateCount, OutputCount> gain;
};

/// The steady gain for noise of these covariances, on each step's states and on each sample. The
/// sensors' must be positive definite, and the other semidefinite.
template <class Scalar, int N, int P>
KalmanGain<Scalar, N, P> kalman_gain(const Matrix<Scalar, N>& a, const Matrix<Scalar, P, N>& c,
                                     const std::common_type_t<Matrix<Scalar, N>>& process,
                                     const std::common_type_t<Matrix<Scalar, P>>& sensors) {
  KalmanGain<Scalar, N, P> result;
  result.status = detail::find_steady_gain<Scalar, N, P>(a, c, process, sensors, result.gain);
  if (result.status != Status::solved) result.gain.fill(std::numeric_limits<Scalar>::quiet_NaN());
  return result;
}

/// The names are States, Inputs and Outputs, in any order.
template <class Scalar, class... Names>
class KalmanFilter : private detail::Observer<detail::FilterLayout<Scalar, Names...>> {
  using L = detail::FilterLayout<Scalar, Names...>;
  using Base = detail::Observer<L>;

 public:
  using Base::inputs, Base::outputs, Base::states;
  using Base::set_last_inputs, Base::set_state, Base::state, Base::was_missing;
  using typename Base::Input, typename Base::Output, typename Base::State;

  // All three are required, and may change at any tick.

  void set_dynamics(const Matrix<Scalar, states>& a, const Matrix<Scalar, states, inputs>& b) {
    detail::copy_rows(a, model_.dynamics);
    detail::copy_rows(b, model_.dynamics, states);
    has_dynamics_ = all_finite(model_.dynamics);
  }

  void set_outputs(
      const Matrix<Scalar, outputs, states>& c,
      const Matrix<Scalar, outputs, inputs>& d = Matrix<Scalar, outputs, inputs>::Zero()) {
    detail::copy_rows(c, model_.outputs);
    detail::copy_rows(d, model_.outputs, states);
    has_outputs_ = all_finite(model_.outputs);
  }

  /// A correction adds this times the outputs' error to the estimate.
  void set_gain(const Matrix<Scalar, states, outputs>& gain) {
    detail::copy_rows(gain, model_.gain);
    has_gain_ = all_finite(model_.gain);
  }

  /// Takes in a tick's samples. One that is not finite is skipped.
  Status correct(const Output& measured) {
    if (!has_dynamics_ || !has_outputs_ || !has_gain_) return Status::invalid_model;
    return this->correct_by(model_, detail::to_array(measured));
  }

  /// Moves the estimate on to the next tick. If the inputs are not finite, the last ones serve.
  Status predict(const Input& applied) {
    return has_dynamics_ ? this->predict_by(model_, applied.data()) : Status::invalid_model;
  }

 private:
  bool has_dynamics_ = false;
  bool has_outputs_ = false;
  bool has_gain_ = false;
  detail::ObserverModel<L> model_{};
};

}  // namespace minty
