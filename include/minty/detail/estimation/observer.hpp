// A Luenberger observer in current form, which with the steady Kalman gain is that filter. It keeps
// only its estimate, so that its matrices may be in flash.
#pragma once

#include "minty/detail/estimation/estimate_keeper.hpp"

namespace minty::detail {

/// By rows. The first two act on the states and then the inputs.
template <class L>
struct ObserverModel {
  Lines<typename L::Scalar, L::states, L::stage> dynamics;
  Lines<typename L::Scalar, L::outputs, L::stage> outputs;
  Lines<typename L::Scalar, L::states, L::outputs> gain;
};

template <class L>
class Observer : public EstimateKeeper<L> {
 public:
  typename L::Scalar output_by(const ObserverModel<L>& model, int output) const {
    return dot(model.outputs[output], this->stage_);
  }

  Status correct_by(const ObserverModel<L>& model, const typename L::Output& measured) {
    const Status status = this->note_missing(measured.data);
    typename L::Output error;
    for (int i = 0; i < L::outputs; ++i)
      error[i] = this->missing_[i] ? 0 : measured[i] - output_by(model, i);
    typename L::State corrected;
    for (int i = 0; i < L::states; ++i) corrected[i] = this->stage_[i] + dot(model.gain[i], error);
    return this->take_state(corrected) ? status : Status::diverged;
  }

  /// If the inputs are not finite, the last ones serve.
  Status predict_by(const ObserverModel<L>& model, const typename L::Scalar* applied) {
    const Status status = this->take_inputs(applied) ? Status::solved : Status::invalid_start;
    typename L::State next;
    for (int i = 0; i < L::states; ++i) next[i] = dot(model.dynamics[i], this->stage_);
    return this->take_state(next) ? status : Status::diverged;
  }
};

}  // namespace minty::detail
