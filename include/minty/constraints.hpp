// Nonlinear constraints for ConstrainedSolver, each written once for any number type:
//
//   const auto limits = minty::constraints(
//       minty::inequality([](const auto& x) { return x.squaredNorm() - 1; }),      // <= 0
//       minty::equality([](const auto& x) { return x[0] * x[1] - x[2]; }),         // = 0
//       minty::inequality([](const auto& x) { return x[0] - x[2]; }).owned_by(0));
//
// A function may return a fixed-size vector, for several constraints at once.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty {
namespace detail {

/// With no `Owners`, it is shared.
template <class Function, int Owners = 0>
struct Constraint {
  /// In a game, only these players, counted from 0, must keep to it. Each has a price of its own,
  /// so it counts once for each.
  template <class... Players>
  constexpr Constraint<Function, 1 + sizeof...(Players)> owned_by(int player,
                                                                  Players... others) const {
    return {function, is_equality, {{player, static_cast<int>(others)...}}};
  }

  Function function;
  bool is_equality;
  Array<int, Owners> owner;
};

}  // namespace detail

/// g(x) <= 0. It need not be convex. In a game all players share it and its price, unless it is
/// `owned_by` some.
template <class Function>
constexpr detail::Constraint<Function> inequality(Function g) {
  return {std::move(g), false, {}};
}

/// h(x) = 0
template <class Function>
constexpr detail::Constraint<Function> equality(Function h) {
  return {std::move(h), true, {}};
}

/// Several, whose prices come in this order.
template <class... Functions, int... Owners>
constexpr std::tuple<detail::Constraint<Functions, Owners>...> constraints(
    detail::Constraint<Functions, Owners>... each) {
  return {std::move(each)...};
}

}  // namespace minty
