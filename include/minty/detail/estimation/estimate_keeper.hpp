// What every filter does with its estimate: it never lets in a number that is not finite.
#pragma once

#include "minty/detail/estimation/filter_layout.hpp"

namespace minty::detail {

template <class L>
class EstimateKeeper {
 public:
  using State = Vector<typename L::Scalar, L::states>;
  using Input = Vector<typename L::Scalar, L::inputs>;
  using Output = Vector<typename L::Scalar, L::outputs>;
  static constexpr int states = L::states;
  static constexpr int inputs = L::inputs;
  static constexpr int outputs = L::outputs;

  /// Always finite. It starts as zero.
  State state() const { return State(stage_.data); }

  /// Whether the last correction had to skip this output.
  bool was_missing(int output) const { return is_within(output, 0, outputs) && missing_[output]; }

  // These return false, and change nothing, unless the numbers are finite.

  bool set_state(const State& state) { return take_state(to_array(state)); }

  /// The inputs that the next sample is taken under, if not those of the last prediction.
  bool set_last_inputs(const Input& applied) { return take_inputs(applied.data()); }

 protected:
  bool take_inputs(const typename L::Scalar* applied) {
    const auto given = load<inputs>(applied);
    if (!all_finite(given)) return false;
    store(&stage_[states], given);
    return true;
  }

  bool take_state(const typename L::State& state) {
    if (!all_finite(state)) return false;
    store(stage_.data, state);
    return true;
  }

  /// Returns `solved` or `sample_missing`.
  Status note_missing(const typename L::Scalar* measured) {
    bool any = false;
    for (int i = 0; i < outputs; ++i) any |= missing_[i] = !is_finite(measured[i]);
    return any ? Status::sample_missing : Status::solved;
  }

  typename L::Stage stage_{};
  Array<bool, L::outputs> missing_{};
};

}  // namespace minty::detail
