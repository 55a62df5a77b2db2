#include "support/full_controllers.hpp"

namespace check {
namespace {

using minty::Horizon, minty::Inputs, minty::MaxActive, minty::States;

template <class Scalar>
using Two = Full<Scalar, States<3>, Inputs<1, 2>, Horizon<6>, MaxActive<128>>;
template <class Scalar>
using Three =
    Full<Scalar, States<3>, Inputs<1, 1, 1>, Horizon<6>, minty::ControlHorizon<3>, MaxActive<128>>;
template <class Scalar>
using Four =
    minty::Controller<Scalar, States<4>, Inputs<1, 2, 1, 1>, Horizon<6>, minty::InputBounds,
                      minty::StateBounds, minty::RateBounds, minty::Limits<3>, MaxActive<62>>;

}  // namespace

Controllers two_players() { return in_each_precision<Two>(); }
Controllers three_players_with_held_inputs() { return in_each_precision<Three>(); }
Controllers four_plain_players() { return in_each_precision<Four>(); }

}  // namespace check
