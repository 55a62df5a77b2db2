// What follows at compile time from the names in an OutputController's type.
//
// Its filter estimates the plant's states and then the loads, about the operating point. Its
// Controller plans those, then the outputs as states of their own, and last a constant 1 that
// carries the operating point. So inputs and outputs are in the plant's units there, and need no
// converting.
#pragma once

#include "minty/controller.hpp"
#include "minty/detail/estimation/observer.hpp"

namespace minty::detail {

template <class ScalarType, class... Names>
struct OutputLayout {
  using Scalar = ScalarType;
  template <class Feature>
  static constexpr bool has = is_one_of<Feature, Names...>;
  template <template <int> class Size>
  static constexpr int size = (size_in<Size, Names> + ... + 0);

  static_assert(
      size<Outputs> > 0 && PlayersIn<Names...>::count == 1 && size<Limits> == 0 &&
          size<Cones> == 0 && !has<StateBounds> && !has<Disturbance> && !has<VaryingModel> &&
          !has<TerminalInputs>,
      "minty: an OutputController needs Outputs and one player, and takes no StateBounds, "
      "Limits, Cones, Disturbance, VaryingModel or TerminalInputs");

  static constexpr int states = larger(size<States>, 1);
  static constexpr int inputs = larger(PlayersIn<Names...>::first_input(1), 1);
  static constexpr int outputs = larger(size<Outputs>, 1);
  static constexpr int horizon = larger(size<Horizon>, 1);
  static constexpr bool is_disturbed = size<MeasuredDisturbances> > 0;
  /// If there are none, one that has no effect.
  static constexpr int measured = larger(size<MeasuredDisturbances>, 1);
  static constexpr int loads = has<OffsetFree> ? outputs : 0;
  static constexpr int estimated = states + loads;
  static constexpr int first_output = estimated;
  static constexpr int planned = estimated + outputs + 1;
  /// What the filter is told: the inputs, and then the measured disturbances.
  static constexpr int known = inputs + size<MeasuredDisturbances>;

  using Tables = typename TablesIn<Names...>::Type;
  static constexpr bool is_precomputed = !std::is_void_v<Tables>;

  template <class Name>
  static constexpr bool is_own =
      is_one_of<Name, OutputBounds, OffsetFree, SteadyTargets> || size_in<Outputs, Name> > 0 ||
      size_in<MeasuredDisturbances, Name> > 0;
  using Planner =
      Controller<Scalar, NameIf<!is_own<Names>, Names>..., States<planned>,
                 Limits<has<OutputBounds> ? outputs : 0>, NameIf<is_disturbed, Disturbance>>;
  using Filter = FilterLayout<Scalar, States<estimated>, Inputs<known>, Outputs<outputs>>;
};

/// The steady states, as linear functions of a free part, the measured disturbances and the loads.
template <class L>
struct SteadyStates {
  using Scalar = typename L::Scalar;
  static constexpr int columns = L::loads + L::known;

  Lines<Scalar, L::inputs, columns> inputs;
  Lines<Scalar, L::outputs, columns> outputs;
  // The target's cost, in the free part: its gradient for an error of each input and each output.
  Lines<Scalar, L::inputs, L::inputs> input_pull;
  Lines<Scalar, L::inputs, L::outputs> output_pull;
  Lines<Scalar, L::inputs, L::inputs> hessian;
};

/// All that a tick needs beside its Controller. It is nothing but scalars, so that an export can
/// hold it as a table.
template <class L>
struct OutputDesign {
  using Scalar = typename L::Scalar;

  ObserverModel<typename L::Filter> filter;
  /// The estimate at which the filter rests, for what it is told and then the outputs.
  Lines<Scalar, L::estimated, L::known + L::outputs> rest;
  Array<Scalar, L::known + L::outputs> operating_point;  // of the same
  /// On the planned states, of each measured disturbance.
  Lines<Scalar, L::known - L::inputs, (L::is_disturbed ? L::planned : 0)> effect;
  std::conditional_t<L::template has<SteadyTargets>, SteadyStates<L>, Scalar> steady;
};

}  // namespace minty::detail
