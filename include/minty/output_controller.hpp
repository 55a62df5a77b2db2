// Linear model predictive control from sensors to actuators: a Kalman filter and a Controller in
// one, which works in the plant's outputs and units.
//
//   using namespace minty;
//   static OutputController<float, States<2>, Inputs<2>, Outputs<2>, Horizon<10>, RateWeights,
//                           OffsetFree> mpc;
//   mpc.set_dynamics(A, B);
//   mpc.set_outputs(C);
//   mpc.set_weights(Q);
//   mpc.set_rate_weight(W);
//   mpc.set_reference(wanted_outputs);
//   const auto move = mpc.tick(measured_outputs);  // apply move.inputs
//
// About the operating point, the plant is
//   x[k + 1] = A x[k] + B u[k] + E w[k],  y[k + 1] = C x[k + 1] + D u[k].
#pragma once

#include "minty/detail/output/output_engine.hpp"

namespace minty {

/// The names are Outputs, and any of OutputBounds, MeasuredDisturbances, OffsetFree and
/// SteadyTargets; and those of a Controller that do not speak of states. Settings behave as its do.
template <class Scalar, class... Names>
class OutputController {
  using L = detail::OutputLayout<Scalar, Names...>;
  using Engine = detail::OutputEngine<L>;
  using Planned = typename L::Planner::State;
  using All = detail::EveryStep;

 public:
  static constexpr int states = L::states;
  static constexpr int inputs = L::inputs;
  static constexpr int outputs = L::outputs;
  static constexpr int horizon = L::horizon;
  using State = Vector<Scalar, states>;
  using Input = Vector<Scalar, inputs>;
  using Output = Vector<Scalar, outputs>;
  using Measured = Vector<Scalar, L::measured>;
  using Move = ControlMove<Scalar, inputs>;

  // The model. After any of these the next tick designs the filter again, and starts it afresh.

  bool set_dynamics(const Matrix<Scalar, states>& a, const Matrix<Scalar, states, inputs>& b) {
    engine_.edit().a.set(a);
    engine_.edit().b.set(b);
    return true;
  }

  /// Required with MeasuredDisturbances.
  void set_disturbance_model(const Matrix<Scalar, states, L::measured>& e) {
    static_assert(L::is_disturbed, "minty: this call needs MeasuredDisturbances");
    engine_.edit().e.set(e);
  }

  void set_outputs(
      const Matrix<Scalar, outputs, states>& c,
      const Matrix<Scalar, outputs, inputs>& d = Matrix<Scalar, outputs, inputs>::Zero()) {
    engine_.edit().c.set(c);
    engine_.edit().d.set(d);
  }

  /// Where the plant rests when the model's states are zero. Zero by default.
  void set_operating_point(const Input& at_inputs, const Output& at_outputs,
                           const Measured& at_disturbances = Measured::Zero()) {
    engine_.edit().rest_inputs.set(at_inputs);
    engine_.edit().rest_outputs.set(at_outputs);
    engine_.edit().rest_measured.set(at_disturbances);
  }

  /// `q` is on the outputs' error. `r` pulls the inputs to the operating point, or with
  /// SteadyTargets to their target; with OffsetFree it needs that.
  bool set_weights(const Matrix<Scalar, outputs>& q,
                   const Matrix<Scalar, inputs>& r = Matrix<Scalar, inputs>::Zero()) {
    engine_.edit().q.set(q);
    engine_.edit().r.set(r);
    return true;
  }

  /// The covariances of the noise on each tick's states and on its samples. The default is the same
  /// in all units.
  void set_noise(const Matrix<Scalar, states>& process, const Matrix<Scalar, outputs>& sensors) {
    engine_.edit().process_noise.set(process);
    engine_.edit().sensor_noise.set(sensors);
  }

  /// In place of the default: how the loads act, and the covariance of their change in a tick.
  void set_load_model(const Matrix<Scalar, states, outputs>& on_states,
                      const Matrix<Scalar, outputs>& on_outputs,
                      const Matrix<Scalar, outputs>& drift) {
    static_assert(L::loads > 0, "minty: this call needs OffsetFree");
    engine_.edit().load_on_states.set(on_states);
    engine_.edit().load_on_outputs.set(on_outputs);
    engine_.edit().load_noise.set(drift);
  }

  /// In place of the Kalman gain: on the states, and then on any loads.
  void set_gain(const Matrix<Scalar, L::estimated, outputs>& gain) {
    engine_.edit().gain.set(gain);
  }

  // The rest leave the estimate alone.

  bool set_rate_weight(const Matrix<Scalar, inputs>& weight) {
    return engine_.planner.set_rate_weight(weight);
  }

  /// Zero by default, whatever the operating point.
  template <class When = All>
  bool set_reference(const Output& wanted, When when = {}) {
    auto planned = detail::zeros<Scalar, L::planned>();
    store(&planned[L::first_output], detail::to_array(wanted));
    return engine_.planner.set_reference(detail::to_vector(planned), when);
  }

  /// A row for each step.
  void set_references(const Matrix<Scalar, horizon, outputs>& rows) {
    for (int k = 0; k < horizon; ++k) set_reference(rows.row(k).transpose(), Step{k});
  }

  /// Now, and unless a Step says otherwise all along the horizon.
  template <class When = All>
  bool set_measured_disturbance(const Measured& value, When when = {}) {
    static_assert(L::is_disturbed, "minty: this call needs MeasuredDisturbances");
    const auto write = [&](int k) { engine_.set_measured(k, detail::to_array(value)); };
    // The planner remembers a step that does not exist.
    return detail::for_steps<L, Preview>(when, write) ||
           engine_.planner.set_disturbance(Planned::Zero(), when);
  }

  /// What was applied since the last tick, if not what that returned. Before the first tick, it is
  /// the operating point's by default.
  void set_last_inputs(const Input& applied) { engine_.set_last_inputs(applied.data()); }

  template <class When = All>
  bool set_input_bounds(const Input& lower, const Input& upper, When when = {}) {
    return engine_.planner.set_input_bounds(lower, upper, when);
  }

  template <class When = All>
  bool set_rate_bounds(const Input& lower, const Input& upper, When when = {}) {
    return engine_.planner.set_rate_bounds(lower, upper, when);
  }

  template <class When = All>
  bool set_output_bounds(const Output& lower, const Output& upper, When when = {}) {
    static_assert(L::template has<OutputBounds>, "minty: this call needs OutputBounds");
    bool exists = true;
    for (int i = 0; i < outputs; ++i) {
      exists = engine_.planner.set_limit(i, Planned::Unit(L::first_output + i), Input::Zero(),
                                         lower[i], upper[i], when);
    }
    return exists;
  }

  template <class When = All>
  bool soften_output_bound(int output, Scalar linear, Scalar quadratic, When when = {}) {
    return engine_.planner.soften_limit(output, linear, quadratic, when);
  }

  template <class When = All>
  bool soften_rate_bound(int input, Scalar linear, Scalar quadratic, When when = {}) {
    return engine_.planner.soften_rate_bound(input, linear, quadratic, when);
  }

  // Running.

  /// Does the design, which would otherwise fall to the next tick. Returns `solved`, or what is
  /// wrong.
  Status prepare() { return engine_.prepare(); }

  /// A sample that is not finite is skipped, and a tick that is otherwise solved then says
  /// `sample_missing`. The inputs are finite and within their bounds, whatever the status.
  Move tick(const Output& measured, const Budget& budget = {}) {
    return engine_.tick(measured.data(), budget);
  }

  /// Forgets the estimate, the plan, the last inputs and any refused call.
  void reset() { engine_.reset(); }

  // The last tick's estimate.

  /// About the operating point.
  State estimated_state() const { return engine_.filter.state().template head<states>(); }
  Output estimated_outputs() const {
    Output estimate;
    for (int i = 0; i < outputs; ++i) estimate[i] = engine_.estimated_output(i);
    return estimate;
  }
  bool was_missing(int output) const { return engine_.filter.was_missing(output); }

  // The last tick's plan, as a Controller's is read.

  Input predicted_inputs(int step) const { return engine_.planner.predicted_inputs(step); }
  /// y[step + 1]
  Output predicted_outputs(int step) const {
    return engine_.planner.predicted_state(step).template segment<outputs>(L::first_output);
  }
  Scalar input_price(int input, int step) const { return engine_.planner.input_price(input, step); }
  Scalar rate_price(int input, int step) const { return engine_.planner.rate_price(input, step); }
  Scalar output_price(int output, int step) const {
    return engine_.planner.limit_price(output, step);
  }
  int active_limits() const { return engine_.planner.active_limits(); }

 private:
  friend struct detail::TableReader;

  Engine engine_;
};

}  // namespace minty
