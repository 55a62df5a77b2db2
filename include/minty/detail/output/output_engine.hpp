// An OutputController's tick: predict by the inputs that were applied, correct by the samples, aim
// at a steady target, and plan from the estimate.
#pragma once

#include "minty/detail/output/output_design.hpp"

namespace minty::detail {

template <class L>
class OutputEngine {
  using Scalar = typename L::Scalar;
  using Planner = typename L::Planner;
  using Known = Array<Scalar, L::known>;

 public:
  using Measured = Array<Scalar, L::measured>;
  static constexpr bool has_targets = L::template has<SteadyTargets>;

  /// Its design is made again by the next tick, and its estimate starts afresh.
  Plant<L>& edit() {
    is_designed_ = is_running_ = false;
    return plant_;
  }

  void reset() {
    planner.reset();
    is_running_ = has_last_inputs_ = false;
  }

  void set_last_inputs(const Scalar* applied) {
    store(last_inputs_.data, load<L::inputs>(applied));
    has_last_inputs_ = true;
  }

  void set_measured(int step, const Measured& value) {
    measured_[step] = value;
    has_measured_[step] = true;
    has_effects_ = false;
  }

  Status prepare() {
    const Status status = catch_up();
    return status == Status::solved ? planner.prepare() : status;
  }

  MINTY_DETAIL_OUTLINE typename Planner::Move tick(const Scalar* samples, const Budget& budget) {
    Status status = catch_up();
    Array<Scalar, L::planned> start = zeros<Scalar, L::planned>();
    start[L::planned - 1] = 1;
    if (!has_last_inputs_) set_last_inputs(design().operating_point.data);
    if (status == Status::solved) status = estimate(samples);
    store(start.data, to_array(filter.state()));
    const bool has_estimate = status == Status::solved || status == Status::sample_missing;
    if constexpr (has_targets) {
      if (has_estimate) aim(start);
    }
    if (!has_estimate) start[0] = huge<Scalar>;  // which the planner answers with its safe inputs
    planner.set_last_inputs(to_vector(last_inputs_));
    auto move = planner.tick(to_vector(start), budget);
    set_last_inputs(move.inputs.data());
    if (status == Status::solved || (has_estimate && move.status != Status::solved)) return move;
    move.status = status;
    return move;
  }

  /// By the filter, in the plant's units.
  Scalar estimated_output(int output) const {
    return design().operating_point[L::known + output] + filter.output_by(design().filter, output);
  }

  Planner planner;
  Observer<typename L::Filter> filter;
  IfNamed<has_targets, SteadyTarget<L>> target{};

 private:
  friend struct TableReader;

  static constexpr int measured_steps =
      !L::is_disturbed ? 0 : (L::template has<Preview> ? L::horizon : 1);

  const OutputDesign<L>& design() const { return design_[0]; }

  EIGEN_ALWAYS_INLINE Status catch_up() {
    if (!is_designed_) design_status_ = redesign();
    if (L::is_disturbed && !has_effects_ && design_status_ == Status::solved) pass_on_effects();
    return design_status_;
  }

  MINTY_DETAIL_OUTLINE Status redesign() {
    is_designed_ = true;
    has_effects_ = false;
    Status status = Status::solved;
    if constexpr (!L::is_precomputed) status = make_design(plant_, design_[0], planner);
    planner.set_input_reference(typename Planner::Input(design().operating_point.data));
    if constexpr (has_targets) {
      if (status == Status::solved && !target.begin(design().steady))
        return Status::ill_conditioned;
    }
    return status;
  }

  /// Until it is set, it is at the operating point.
  Scalar measured_at(int step, int j) const {
    return has_measured_[step] ? measured_[step][j] : design().operating_point[L::inputs + j];
  }

  MINTY_DETAIL_HOT void pass_on_effects() {
    has_effects_ = true;
    if constexpr (L::is_disturbed) {
      for (int k = 0; k < measured_steps; ++k) {
        auto effect = zeros<Scalar, L::planned>();
        for (int j = 0; j < L::measured; ++j)
          add_scaled(effect, measured_at(k, j), design().effect[j]);
        if constexpr (measured_steps > 1) {
          planner.set_disturbance(to_vector(effect), Step{k});
        } else {
          planner.set_disturbance(to_vector(effect));
        }
      }
    }
  }

  /// The first tick takes the plant to be at rest, so that it starts with no bump.
  EIGEN_ALWAYS_INLINE Status estimate(const Scalar* samples) {
    const auto& origin = design().operating_point;
    for (int j = 0; j < L::inputs; ++j) known_[j] = last_inputs_[j] - origin[j];
    typename L::Filter::Output deviations;
    for (int i = 0; i < L::outputs; ++i) deviations[i] = samples[i] - origin[L::known + i];
    const Status predicted =
        is_running_ ? filter.predict_by(design().filter, known_.data) : start_at_rest(deviations);
    note_measured();
    const Status corrected = filter.correct_by(design().filter, deviations);
    return predicted == Status::solved ? corrected : predicted;
  }

  /// They act until the next tick.
  void note_measured() {
    for (int j = L::inputs; j < L::known; ++j) {
      const Scalar value = measured_at(0, j - L::inputs) - design().operating_point[j];
      if (is_finite(value)) known_[j] = value;
    }
  }

  MINTY_DETAIL_OUTLINE Status start_at_rest(const typename L::Filter::Output& deviations) {
    note_measured();
    Array<Scalar, L::known + L::outputs> given;
    store(given.data, known_);
    for (int i = 0; i < L::outputs; ++i)
      given[L::known + i] = is_finite(deviations[i]) ? deviations[i] : 0;
    Vector<Scalar, L::estimated> state;
    for (int i = 0; i < L::estimated; ++i)
      state[i] = loop_dot(design().rest[i].data, given.data, L::known + L::outputs);
    is_running_ = filter.set_state(state) && filter.set_last_inputs(to_vector(known_));
    if constexpr (has_targets) target.start_from(known_.data);
    return is_running_ ? Status::solved : Status::invalid_start;
  }

  void aim(const Array<Scalar, L::planned>& start) {
    Array<Scalar, SteadyStates<L>::columns> given{};
    for (int j = L::inputs; j < L::known; ++j)
      given[j] = measured_at(L::horizon - 1, j - L::inputs) - design().operating_point[j];
    for (int i = 0; i < L::loads; ++i) given[L::known + i] = start[L::states + i];
    planner.set_input_reference(target.find(design(), planner, given));
  }

  bool is_designed_{};
  bool is_running_{};
  bool has_last_inputs_{};
  bool has_effects_{};  // the planner has those of the measured disturbances
  Status design_status_{};
  Array<Scalar, L::inputs> last_inputs_{};
  Known known_{};  // about the operating point
  ByStep<Measured, measured_steps> measured_{};
  ByStep<bool, measured_steps> has_measured_{};
  IfNamed<!L::is_precomputed, Plant<L>> plant_{};
  Tabled<L, Table::output_design, Array<OutputDesign<L>, 1>> design_{};
};

}  // namespace minty::detail
