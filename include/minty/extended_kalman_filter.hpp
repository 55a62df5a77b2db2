// Estimates the state of a nonlinear plant from noisy outputs. The model is a
// NonlinearController's, with one more function of any number type:
//
//   template <class X, class U>
//   auto outputs(const X& x, const U& u) const;  // of x[k] and u[k - 1]
//
//   using namespace minty;
//   static ExtendedKalmanFilter<float, States<2>, Inputs<1>, Outputs<1>> filter;
//   filter.set_noise(process_noise, sensor_noise);
//   filter.set_covariance(first_covariance);
//
//   filter.correct(pendulum, measured);  // at every tick
//   const auto move = mpc.tick(pendulum, filter.state());
//   filter.predict(pendulum, move.inputs);
#pragma once

#include "minty/detail/estimation/covariance.hpp"
#include "minty/detail/estimation/estimate_keeper.hpp"
#include "minty/detail/nonlinear/stage_functions.hpp"

namespace minty {

/// The names are States, Inputs and Outputs, in any order.
template <class Scalar, class... Names>
class ExtendedKalmanFilter
    : private detail::EstimateKeeper<detail::FilterLayout<Scalar, Names...>> {
  using L = detail::FilterLayout<Scalar, Names...>;
  using Base = detail::EstimateKeeper<L>;

 public:
  using Base::inputs, Base::outputs, Base::states;
  using Base::set_last_inputs, Base::set_state, Base::state, Base::was_missing;
  using typename Base::Input, typename Base::Output, typename Base::State;

  /// Required: the covariances of the noise on each tick's states, which must be semidefinite, and
  /// on its samples, which must be positive definite.
  void set_noise(const Matrix<Scalar, states>& process, const Matrix<Scalar, outputs>& sensors) {
    auto root = sensors_ = detail::symmetric_part(sensors);
    has_noise_ = process_.set(process) && invert_root(root);
  }

  /// Of the estimate's error; zero at first. False, with nothing changed, unless it is
  /// semidefinite.
  bool set_covariance(const Matrix<Scalar, states>& covariance) {
    return covariance_.set(covariance);
  }
  Matrix<Scalar, states> covariance() const { return covariance_.whole(); }

  /// Takes in a tick's samples. One that is not finite is skipped.
  template <class Model>
  Status correct(const Model& model, const Output& measured) {
    if (!has_noise_) return Status::invalid_covariance;
    const Status status = this->note_missing(measured.data());
    const auto function = [&model](const auto& x, const auto& u) {
      return detail::as_vector<NumberOf<decltype(x)>, outputs>(model.outputs(x, u));
    };
    detail::Lines<Scalar, outputs, L::stage> slopes;
    if (!detail::find_slopes<L>(function, this->stage_, slopes, false))
      return Status::operator_not_finite;
    const Output error = measured - detail::value_at<L>(function, this->stage_);

    const auto whitening = whitening_of_present();
    auto corrected = covariance_;
    typename L::State change{};
    for (int i = 0; i < outputs; ++i) {
      typename L::State slope{};
      Scalar innovation = 0;
      for (int j = 0; j <= i; ++j) {
        if (this->missing_[j]) continue;
        inline_add_scaled(slope, whitening[i][j], slopes[j].data);
        innovation += whitening[i][j] * error[j];
      }
      add_scaled(change, innovation - dot(slope, change), corrected.correct(slope));
    }
    inline_add_scaled(change, Scalar{1}, this->stage_.data);
    return take(change, corrected, status);
  }

  /// Moves the estimate on by the model's first step. Where a tick is only a `share` of that, it
  /// moves that share of the way. If the inputs are not finite, the last ones serve.
  template <class Model>
  Status predict(const Model& model, const Input& applied, Scalar share = 1) {
    if (!has_noise_) return Status::invalid_covariance;
    if (detail::as_positive(share) < 0) return Status::invalid_options;
    const Status status = this->set_last_inputs(applied) ? Status::solved : Status::invalid_start;
    const auto function = [&model, share](const auto& x, const auto& u) {
      std::decay_t<decltype(x)> next = model.dynamics(x, u, 0);
      for (int i = 0; share != 1 && i < states; ++i) next[i] = x[i] + (next[i] - x[i]) * share;
      return next;
    };
    detail::Lines<Scalar, states, L::stage> slopes;
    if (!detail::find_slopes<L>(function, this->stage_, slopes, false))
      return Status::operator_not_finite;
    auto predicted = covariance_;
    predicted.predict(slopes, process_);
    return take(detail::to_array(detail::value_at<L>(function, this->stage_)), predicted, status);
  }

 private:
  using Covariance = detail::CovarianceRoot<Scalar, states>;

  /// The inverse root of the noise on the samples that are there. The others' lines are their own.
  detail::Lines<Scalar, outputs, outputs> whitening_of_present() const {
    auto noise = sensors_;
    for (int i = 0; i < outputs; ++i) {
      for (int j = 0; j < i; ++j) {
        if (this->missing_[i] || this->missing_[j]) noise[i][j] = 0;
      }
    }
    invert_root(noise);
    return noise;
  }

  Status take(const typename L::State& estimate, const Covariance& of_error, Status status) {
    if (!of_error.is_finite() || !this->take_state(estimate)) return Status::diverged;
    covariance_ = of_error;
    return status;
  }

  bool has_noise_ = false;
  Covariance covariance_;
  Covariance process_;
  detail::Lines<Scalar, outputs, outputs> sensors_{};
};

}  // namespace minty
