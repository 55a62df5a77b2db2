// The user's model as functions of a stage's states and inputs, and their first derivatives.
#pragma once

#include "minty/detail/control/layout.hpp"
#include "minty/differentiate.hpp"

namespace minty::detail {

template <class Model, class State, class = void>
inline constexpr bool has_terminal_cost = false;
template <class Model, class State>
inline constexpr bool
    has_terminal_cost<Model, State,
                      std::void_t<decltype(std::declval<const Model&>().terminal_cost(
                          0, std::declval<const State&>()))>> = true;

/// Each function takes the states and the inputs, of any number type, and returns a vector.
template <class L, class Model>
struct StageFunctions {
  using Scalar = typename L::Scalar;

  auto dynamics(int step) const {
    return [&own = model, step](const auto& x, const auto& u) -> std::decay_t<decltype(x)> {
      return own.dynamics(x, u, step);
    };
  }

  /// One step past the last, it is the terminal cost.
  auto cost(int player, int step) const {
    return [&own = model, player, step](const auto& x, const auto& u) {
      Vector<NumberOf<decltype(x)>, 1> value;
      if (step < L::horizon) {
        value[0] = own.cost(player, x, u, step);
      } else if constexpr (has_terminal_cost<Model, Vector<Scalar, L::states>>) {
        value[0] = own.terminal_cost(player, x);
      } else {
        value[0] = 0;
      }
      return value;
    };
  }

  auto constraints(int step) const {
    return [&own = model, step](const auto& x, const auto& u) {
      return as_vector<NumberOf<decltype(x)>, L::limits>(own.constraints(x, u, step));
    };
  }

  const Model& model;
};

/// A function with derivatives of its own. `first(point, put)` calls put(output, j, value) for the
/// entries that are not zero, and returns false if they are unsound. `second` calls put(output, i,
/// j, value), once for each pair.
template <bool HasFirst, bool HasSecond, class Value, class First, class Second>
struct WithDerivatives : Value {
  const Value& plain() const { return *this; }
  First first;
  Second second;
};

template <bool HasFirst, bool HasSecond, class... Parts>
WithDerivatives<HasFirst, HasSecond, Parts...> with_derivatives(Parts... parts) {
  return {parts...};
}

template <class Function>
inline constexpr bool supplies_first = false;
template <bool HasSecond, class... Parts>
inline constexpr bool supplies_first<WithDerivatives<true, HasSecond, Parts...>> = true;
template <class Function>
inline constexpr bool supplies_second = false;
template <bool HasFirst, class... Parts>
inline constexpr bool supplies_second<WithDerivatives<HasFirst, true, Parts...>> = true;

/// Calls a function on number(j) for each entry j of a stage.
template <class L, class Function, class Seed>
EIGEN_ALWAYS_INLINE auto call_on(const Function& function, const Seed& number) {
  using Number = decltype(number(0));
  Vector<Number, L::states> x;
  Vector<Number, L::inputs> u;
  for (int j = 0; j < L::states; ++j) x[j] = number(j);
  for (int j = 0; j < L::inputs; ++j) u[j] = number(L::states + j);
  return function(std::as_const(x), std::as_const(u));
}

template <class L, class Function>
MINTY_DETAIL_HOT auto value_at(const Function& function, const typename L::Stage& point) {
  return call_on<L>(function, [&point](int j) { return point[j]; });
}

/// The gradient of each of a function's outputs. False unless they and the outputs are finite. No
/// input moves a state that `is_measured`, so there a slope that is not finite counts as 0.
template <class L, int Outputs, class Function>
MINTY_DETAIL_FLAT bool find_slopes(const Function& function, const typename L::Stage& point,
                                   Lines<typename L::Scalar, Outputs, L::stage>& slopes,
                                   bool is_measured) {
  using Scalar = typename L::Scalar;
  Scalar sum = 0;  // of magnitudes, which keeps a NaN or an infinity
  if constexpr (supplies_first<Function>) {
    for (auto& line : slopes.data) store(line.data, zeros<Scalar, L::stage>());
    if (!function.first(point, [&slopes](int r, int j, Scalar slope) { slopes[r][j] += slope; }))
      return false;
  } else {
    constexpr int lanes = lanes_for(L::stage, room_for_lanes<Scalar, L::stage>);
    for (int done = 0; done < L::stage; done += lanes) {
      const auto values = call_on<L>(
          function, [&](int j) { return Dual<Scalar, lanes>::variable(point[j], j - done); });
      for (int r = 0; r < Outputs; ++r) {
        for (int j = done; j < smaller(done + lanes, L::stage); ++j)
          slopes[r][j] = values[r].slope(j - done);
        sum += magnitude(values[r].value());
      }
    }
  }
  for (int r = 0; r < Outputs; ++r) {
    for (int j = 0; is_measured && j < L::states; ++j)
      slopes[r][j] = is_finite(slopes[r][j]) ? slopes[r][j] : 0;
    MINTY_DETAIL_UNROLL
    for (int j = 0; j < L::stage; ++j) sum += magnitude(slopes[r][j]);
  }
  return is_finite(sum);
}

}  // namespace minty::detail
