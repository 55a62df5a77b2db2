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
template <class Scalar, class... Sizes>
using Steady = minty::Controller<Scalar, minty::InputBounds, minty::StateBounds, minty::Limits<3>,
                                 minty::SoftLimits, minty::RateWeights, minty::RateBounds,
                                 minty::Disturbance, States<3>, Inputs<2>, Sizes...>;
template <class Scalar>
using Stored = Steady<Scalar, Horizon<7>, minty::ControlHorizon<2>, MaxActive<96>>;
template <class Scalar>
using Cramped = Steady<Scalar, Horizon<16>, MaxActive<6>>;
using Blocked =
    Full<float, States<3>, Inputs<2>, Horizon<10>, minty::MoveBlocks<2, 1, 3, 2>, MaxActive<128>>;
using StoredBlocks = Steady<double, Horizon<7>, minty::MoveBlocks<3, 2>, MaxActive<96>>;
using CrampedBlocks =
    Steady<float, Horizon<20>, minty::MoveBlocks<2, 1, 2, 1, 1, 2, 1, 3, 1, 1, 2, 1, 1>,
           MaxActive<6>>;

static_assert(control::Loader<StoredBlocks>::Layout::stores_rows);
static_assert(control::Loader<Stored<float>>::Layout::stores_rows);

}  // namespace

Controllers one_player() { return in_each_precision<One>(); }
Controllers one_player_with_held_inputs() { return in_each_precision<Held>(); }
Controllers one_player_with_stored_rows() { return in_each_precision<Stored>(); }
Controllers one_cramped_player() { return in_each_precision<Cramped>(); }
Controllers one_player_with_blocks() { return {std::make_shared<Erased<Blocked>>()}; }
Controllers one_player_with_stored_blocks() { return {std::make_shared<Erased<StoredBlocks>>()}; }
Controllers one_cramped_player_with_blocks() { return {std::make_shared<Erased<CrampedBlocks>>()}; }
Controllers one_plain_player() { return in_each_precision<Plain>(); }

}  // namespace check
