// Controllers with every feature, for the tests that switch features on by their data.
#pragma once

#include "support/any_controller.hpp"

namespace check {

template <class Scalar, class... Sizes>
using Full = minty::Controller<Scalar, minty::InputBounds, minty::StateBounds, minty::Limits<3>,
                               minty::Cones<2>, minty::SoftLimits, minty::RateWeights,
                               minty::RateBounds, minty::Disturbance, minty::Preview,
                               minty::VaryingLimits, minty::VaryingModel, Sizes...>;

// Each in every precision of the preset.
Controllers one_player();
Controllers one_player_with_held_inputs();
/// These two have no cones, and nothing that differs by step.
Controllers one_player_with_stored_rows();
Controllers one_cramped_player();
/// With hard linear limits only, and nothing that differs by step.
Controllers one_plain_player();
Controllers two_players();
Controllers three_players_with_held_inputs();
Controllers four_plain_players();

// With MoveBlocks, each in one precision.
Controllers one_player_with_blocks();
Controllers one_player_with_stored_blocks();
Controllers one_cramped_player_with_blocks();

}  // namespace check
