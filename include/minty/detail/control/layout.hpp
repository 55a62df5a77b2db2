// What follows at compile time from the names in a Controller's type.
//
// A stage is the states x[k + 1] followed by the inputs u[k] that led to them. Every limit at a
// step is a row, and the rows are: bounds in stage order, general limits, rates, then two a cone.
#pragma once

#include "minty/controller_types.hpp"
#include "minty/detail/control/move_blocks.hpp"
#include "minty/detail/control/precomputed.hpp"
#include "minty/detail/core/matrix.hpp"

namespace minty {
struct NonMonotone;  // in a header of its own, which brings Solver
}

namespace minty::detail {

constexpr bool is_within(int index, int first, int end) { return index >= first && index < end; }

template <template <int> class Size, class Name>
inline constexpr int size_in = 0;
template <template <int> class Size, int Count>
inline constexpr int size_in<Size, Size<Count>> = Count;

template <class... Names>
struct PlayersIn {
  static constexpr int count = 0;
  static constexpr int first_input(int /*player*/) { return 0; }
};
template <class Other, class... Names>
struct PlayersIn<Other, Names...> : PlayersIn<Names...> {};
template <int... Counts, class... Names>
struct PlayersIn<Inputs<Counts...>, Names...> {
  static constexpr int count = ((Counts >= 1) && ...) ? static_cast<int>(sizeof...(Counts)) : 0;
  static constexpr int first_input(int player) {
    int first = 0;
    int index = 0;
    ((first += index++ < player ? Counts : 0), ...);
    return first;
  }
};

/// The feature of a nonlinear controller's linearisation, which starts at zero. Its references are
/// the gradients there, which is the only place that they are asked for, and its costs may couple
/// u[k] with x[k].
struct Linearised {};

template <class Name, class... Known>
inline constexpr bool is_one_of = (std::is_same_v<Name, Known> || ...);

template <class Name>
inline constexpr bool is_known =
    is_one_of<Name, InputBounds, StateBounds, SoftLimits, RateWeights, RateBounds, Disturbance,
              Preview, VaryingLimits, VaryingModel, FreeFinalTime, OwnedLimits, Linearised,
              TerminalInputs, NonMonotone, Limits<0>, Cones<0>> ||
    PlayersIn<Name>::count > 0 || size_in<States, Name> > 0 || size_in<Horizon, Name> > 0 ||
    size_in<ControlHorizon, Name> > 0 || size_in<MaxActive, Name> > 0 ||
    size_in<Limits, Name> > 0 || size_in<Cones, Name> > 0 || BlocksIn<Name>::count > 0 ||
    !std::is_void_v<typename TablesIn<Name>::Type>;

/// Takes the place of what a controller does not name.
struct Unnamed {};
template <bool Named, class T>
using IfNamed = std::conditional_t<Named, T, Unnamed>;

/// In a list of names, one that says nothing unless it is wanted.
template <bool Wanted, class Name>
using NameIf = std::conditional_t<Wanted, Name, Limits<0>>;

template <class ScalarType, class... Names>
struct Layout {
  using Scalar = ScalarType;
  using Players = PlayersIn<Names...>;
  template <class Feature>
  static constexpr bool has = is_one_of<Feature, Names...>;
  /// The last one that is named, or the fallback.
  template <template <int> class Size>
  static constexpr int size(int fallback) {
    ((fallback = size_in<Size, Names> > 0 ? size_in<Size, Names> : fallback), ...);
    return fallback;
  }

  static_assert(is_one_of<Scalar, float, double>, "minty: Scalar must be float or double");
  static_assert((is_known<Names> && ...) && size<States>(0) > 0 && size<Horizon>(0) > 0 &&
                    Players::count > 0,
                "minty: a Controller takes States, Inputs and Horizon, each at least 1, and the "
                "names in controller_types.hpp");

  static constexpr int states = size<States>(1);
  static constexpr int players = larger(Players::count, 1);
  static constexpr int inputs = larger(Players::first_input(players), 1);
  static constexpr int horizon = size<Horizon>(1);

  // The inputs are free at the first step of each block. Without MoveBlocks every block but the
  // last is one step.
  using Blocks = BlocksIn<Names...>;
  static constexpr bool has_blocks = Blocks::count > 0;
  static constexpr int free_steps = has_blocks ? Blocks::count : size<ControlHorizon>(horizon);
  static_assert(free_steps <= horizon, "minty: ControlHorizon must not exceed Horizon");
  static_assert(!has_blocks ||
                    (Blocks::steps <= horizon && players == 1 && size<ControlHorizon>(0) == 0),
                "minty: MoveBlocks must fit in Horizon, and need one player and no ControlHorizon");
  static constexpr int first_step(int block) { return Blocks::first_step(block); }
  static constexpr int block_of(int step) {
    return smaller(Blocks::block_of(step), free_steps - 1);
  }
  /// The same, of a step within the free span.
  static constexpr int own_block(int step) { return Blocks::block_of(step); }
  static constexpr bool is_free(int step) {
    return has_blocks ? step == first_step(own_block(step)) : step < free_steps;
  }
  /// The steps up to the last that is free.
  static constexpr int free_span = Blocks::first_step(free_steps - 1) + 1;

  static constexpr int stage = states + inputs;
  static constexpr int variables = inputs * free_steps;
  /// The leading entries of the last stage that the next inputs depend on.
  static constexpr int memory = has<RateWeights> || free_steps < horizon ? stage : states;
  /// The entries of a stage that the terminal weight is on.
  static constexpr int terminal_size = has<TerminalInputs> ? stage : states;
  static_assert(!has<TerminalInputs> || (has<RateWeights> && players == 1),
                "minty: TerminalInputs needs RateWeights and one player");

  static constexpr bool has_rates = (is_one_of<Names, RateBounds, RateWeights> || ...);
  static constexpr int limits = size<Limits>(0);
  static constexpr int cones = size<Cones>(0);
  static constexpr int first_bounded = has<StateBounds> ? 0 : states;
  static constexpr int first_input_row = states - first_bounded;
  static constexpr int first_limit_row = first_input_row + (has<InputBounds> ? inputs : 0);
  static constexpr int first_rate_row = first_limit_row + limits;
  static constexpr int first_cone_row = first_rate_row + (has<RateBounds> ? inputs : 0);
  static constexpr int rows = first_cone_row + 2 * cones;
  static_assert(horizon < 16384 && rows < 32768, "minty: too many steps or limits");

  using Tables = typename TablesIn<Names...>::Type;
  static constexpr bool is_precomputed = !std::is_void_v<Tables>;
  static_assert(!is_precomputed || cones == 0, "minty: cones need the recursion at every tick");

  /// No more can bind at once: a soft limit may in two parts, and hard ones must be independent.
  /// Pivoting needs the entering limit, and those of a conflict, beside them.
  static constexpr int most_active =
      has<SoftLimits> ? 2 * rows * horizon
                      : smaller(rows * horizon, players == 1 ? variables : 2 * variables + 2);
  static constexpr int capacity = larger(smaller(size<MaxActive>(32), most_active), 1);

  static constexpr int model_steps = has<VaryingModel> ? horizon : 1;
  static constexpr int reference_steps = has<Preview> ? horizon : 1;
  static constexpr int limit_steps = has<VaryingLimits> || has<Linearised> ? horizon : 1;

  /// Whether the model's feedback serves one player for many ticks, so that work ahead pays.
  static constexpr bool has_lasting_feedback = players == 1 && cones == 0 && !has<Linearised>;
  static constexpr bool maps_goal = has_lasting_feedback && !has<Preview>;
  /// A game proves its conflicts by a high weight, and a linearisation's ticks are iterations.
  static constexpr bool may_level_conflicts =
      players == 1 && !has<Linearised> && (has<StateBounds> || limits > 0);

  /// The numbers that a tick's rows depend on, beside the moves.
  static constexpr int tick_data = (has_rates ? stage : states) + (has<Disturbance> ? states : 0);
  /// The free inputs, and every other row at every step.
  static constexpr int stored_lines =
      variables + horizon * smaller(rows - (first_limit_row - first_input_row), 1024);
  /// The scalars that stored rows may take: 1,024, or half as many as a pass has multiplications.
  static constexpr int room_for_rows = larger(1024, smaller((states * stage) / 2, 512) * horizon);
  /// What may differ by step is likely to change often.
  static constexpr bool has_lasting_rows = has_lasting_feedback && !has<VaryingModel> &&
                                           !has<VaryingLimits> &&
                                           (!has<Preview> || !has<Disturbance>);
  /// The rows are stored if they have room, and the moves fit in registers.
  static constexpr bool stores_rows = has_lasting_rows && rows > 0 && variables <= 12 &&
                                      capacity >= smaller(most_active, 2 * variables) &&
                                      stored_lines <= room_for_rows / (variables + tick_data) &&
                                      stored_lines < 32768;

  /// Whether input bounds may have to leave the working set, to make room. Where the rows are
  /// stored they are too few to matter.
  static constexpr bool may_clamp =
      players == 1 && cones == 0 && has<InputBounds> && capacity < most_active && !stores_rows;
  /// A linearisation comes with its clamps.
  static constexpr bool clamps_on_overflow = may_clamp && !has<Linearised>;

  /// How many moves can affect a step.
  static constexpr int moves_up_to(int step) {
    return inputs * smaller(Blocks::block_of(step) + 1, free_steps);
  }
  /// A linearisation's last input may stand for that.
  static constexpr bool is_final_time(int input) {
    return has<FreeFinalTime> && input == inputs - 1;
  }
  static constexpr int first_input(int player) { return Players::first_input(player); }
  static constexpr int owner_of(int input) {
    int player = 0;
    while (player + 1 < players && first_input(player + 1) <= input) ++player;
    return player;
  }
  template <int Player>
  static constexpr int checked() {
    static_assert(Player >= 0 && Player < players, "minty: there is no such player");
    return Player;
  }
  template <int Player>
  static constexpr int checked_inputs_of() {
    return larger(first_input(checked<Player>() + 1) - first_input(Player), 1);
  }

  using State = Array<Scalar, states>;
  using Input = Array<Scalar, inputs>;
  using Stage = Array<Scalar, stage>;
  using StateSquare = Lines<Scalar, states, states>;
  using InputSquare = Lines<Scalar, inputs, inputs>;
  /// Entry 0 holds the measured state and the last inputs; entry k + 1 is the stage of step k.
  using Plan = Array<Stage, horizon + 1>;
};

/// A value for each step, or one for all.
template <class T, int Steps>
struct ByStep {
  constexpr T& operator[](int step) { return value[Steps > 1 ? step : 0]; }
  constexpr const T& operator[](int step) const { return value[Steps > 1 ? step : 0]; }
  static constexpr int steps = Steps;

  Array<T, Steps> value;
};

struct EveryStep {};

/// Writes each step that a call's last argument stands for. False if there is no such step.
template <class L, class Feature, class Write>
bool for_steps(EveryStep /*when*/, const Write& write) {
  for (int k = 0; k < (L::template has<Feature> ? L::horizon : 1); ++k) write(k);
  return true;
}
template <class L, class Feature, class Write>
bool for_steps(Step when, const Write& write) {
  static_assert(L::template has<Feature>,
                "minty: a Step needs VaryingModel, Preview or VaryingLimits, as the call says");
  if (!is_within(when.number, 0, L::horizon)) return false;
  write(when.number);
  return true;
}

}  // namespace minty::detail
