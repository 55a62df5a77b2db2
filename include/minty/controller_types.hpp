// The names in a Controller's type, and the small types of its calls.
#pragma once

#include "minty/budget.hpp"
#include "minty/status.hpp"
#include "minty/types.hpp"

namespace minty {

// Sizes. The first three are required.

template <int Count>
struct States {};
/// One count for each player.
template <int... OfEachPlayer>
struct Inputs {};
/// What is measured at each tick, for a filter or an OutputController.
template <int Count>
struct Outputs {};
/// The steps that are predicted.
template <int Steps>
struct Horizon {};
/// The inputs are held after this many steps.
template <int Steps>
struct ControlHorizon {};
/// In place of that, for one player: the inputs are held over blocks of these many steps, and over
/// the last to the end.
template <int... Steps>
struct MoveBlocks {};
/// Room for limits that bind at once, each step of a limit counting as one.
template <int Count>
struct MaxActive {};

// Features. A controller has the calls, the code and the storage of those that it names.

struct InputBounds {};
struct StateBounds {};
/// General two-sided limits on a step's inputs and states.
template <int Count>
struct Limits {};
/// Cones and balls.
template <int Count>
struct Cones {};
struct SoftLimits {};
struct RateWeights {};
struct RateBounds {};
/// With RateWeights and one player, the terminal weight is on the last state and then the last
/// inputs.
struct TerminalInputs {};
/// A known term in the dynamics.
struct Disturbance {};
/// References and the disturbance may differ by step.
struct Preview {};
/// Bounds, limits, their softness and cones may differ by step.
struct VaryingLimits {};
/// Dynamics and weights may differ by step.
struct VaryingModel {};
/// In a NonlinearController's game, a constraint may bind only some of the players.
struct OwnedLimits {};
/// The length of a NonlinearController's horizon is one of its unknowns.
struct FreeFinalTime {};

// Features of an OutputController.

struct OutputBounds {};
/// Inputs of the plant that are measured, and not chosen.
template <int Count>
struct MeasuredDisturbances {};
/// Constant loads are estimated, so that the outputs settle on their references.
struct OffsetFree {};
/// A weight on the inputs pulls them to the steady state that the reference needs.
struct SteadyTargets {};

/// Confines a setting to one step. Step k, from 0, has the inputs u[k] and the state x[k + 1].
struct Step {
  int number;
};

/// What a cone or a ball limits.
enum class On : std::uint8_t { inputs, states };

template <class Scalar, int InputCount>
struct ControlMove {
  Status status;
  /// Every player's inputs for now, in player order. Finite and within the input bounds, whatever
  /// the status.
  Vector<Scalar, InputCount> inputs;
  Scalar residual;
  int iterations;
};

/// The first derivative that a nonlinear model has wrong, in the model's own numbering.
template <class Scalar>
struct DerivativeFault {
  /// The name of the model's function, such as "dynamics_jacobian", or null if all are right.
  const char* function;
  int step;
  /// The entry of the function's value, or for a cost the player.
  int output;
  /// The second is -1 for a first derivative.
  int variables[2];
  Scalar supplied;
  Scalar exact;
};

}  // namespace minty
