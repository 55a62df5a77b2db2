#include "support/full_controllers.hpp"

namespace check {
namespace {

using minty::Horizon, minty::Inputs, minty::MaxActive, minty::States;

template <class Scalar>
using One = Full<Scalar, States<4>, Inputs<3>, Horizon<8>, MaxActive<160>>;
template <class Scalar>
using Held =
    Full<Scalar, States<3>, Inputs<2>, Horizon<9>, minty::ControlHorizon<4>, MaxActive<128>>;
template <class Scalar>
using Plain =
    minty::Controller<Scalar, States<3>, Inputs<2>, Horizon<20>, minty::InputBounds,
                      minty::StateBounds, minty::RateBounds, minty::Limits<3>, MaxActive<40>>;

}  // namespace

Controllers one_player() { return in_both_precisions<One>(); }
Controllers one_player_with_held_inputs() { return in_both_precisions<Held>(); }
Controllers one_plain_player() { return in_both_precisions<Plain>(); }

}  // namespace check
