// A TracedController behind an extended Kalman filter, so that a tick goes from samples to inputs.
#pragma once

#include "minty/extended_kalman_filter.hpp"
#include "traced_controller.hpp"

namespace minty::detail::traced {

template <class Model, int OutputCount, class... Names>
class FilteredController : public TracedController<Model, Names...> {
  using Base = TracedController<Model, Names...>;

 public:
  using Base::inputs, Base::states;
  using typename Base::Input, typename Base::Move, typename Base::Real, typename Base::State;
  static constexpr int outputs = OutputCount;
  using Measured = Vector<Real, outputs>;
  using Filter = ExtendedKalmanFilter<Real, States<states>, Inputs<inputs>, Outputs<outputs>>;

  void set_noise(const Matrix<Real, states>& process, const Matrix<Real, outputs>& sensors) {
    filter.set_noise(process, sensors);
  }

  /// For the next samples, and after a reset. If it is unsound, ticks say so until it is replaced.
  bool set_estimate(const State& state, const Matrix<Real, states>& covariance) {
    first_fault_ = all_finite(to_array(state)) ? Status::solved : Status::invalid_start;
    if (first_fault_ == Status::solved && !filter.set_covariance(covariance))
      first_fault_ = Status::invalid_covariance;
    if (first_fault_ != Status::solved) return false;
    first_state_ = to_array(state);
    copy_rows(covariance, first_covariance_);
    filter.set_state(state);
    is_running = false;
    return true;
  }

  void set_last_inputs(const Input& applied) {
    Base::set_last_inputs(applied);
    last_inputs_ = to_array(applied);
  }

  void reset() {
    Base::reset();
    last_inputs_ = {};
    set_estimate(to_vector(first_state_), Matrix<Real, states>(first_covariance_[0].data));
  }

  /// From the estimate that a tick would have, which it does not keep.
  Status prepare_plan(const Measured& samples) {
    Filter trial = filter;
    estimate(trial, samples);
    return Base::prepare_plan(trial.state());
  }

  Move tick(const Measured& samples, const Budget& budget) {
    const Status estimated = estimate(filter, samples);
    is_running = true;
    Move move = Base::tick(filter.state(), budget);
    last_inputs_ = to_array(move.inputs);
    const bool is_usual = move.status == Status::solved ||
                          (Model::ticks_once && move.status == Status::iteration_limit);
    if (estimated == Status::sample_missing ? is_usual : estimated != Status::solved)
      move.status = estimated;
    return move;
  }

  State estimated_state() const { return filter.state(); }
  Measured estimated_outputs() const {
    return this->model.outputs(filter.state(), to_vector(sampled_inputs_));
  }
  Measured predicted_outputs(int step) const {
    return this->model.outputs(this->predicted_state(step), this->predicted_inputs(step));
  }

  Filter filter;
  bool is_running = false;  // so that a period has passed since the estimate

 private:
  Status estimate(Filter& own, const Measured& samples) {
    const OverPeriod<Model> plant{this->model, 1};
    const Input applied = to_vector(sampled_inputs_ = last_inputs_);
    Status status = own.set_last_inputs(applied) ? Status::solved : Status::invalid_start;
    if (is_running) status = own.predict(plant, applied);
    const Status corrected = own.correct(plant, samples);
    if (first_fault_ != Status::solved) return first_fault_;
    return status == Status::solved ? corrected : status;
  }

  Status first_fault_{};
  Array<Real, inputs> last_inputs_{};
  Array<Real, inputs> sampled_inputs_{};  // under which the last samples were taken
  Array<Real, states> first_state_{};
  Lines<Real, states, states> first_covariance_{};
};

}  // namespace minty::detail::traced
