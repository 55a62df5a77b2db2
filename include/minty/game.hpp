// The operator of a Nash equilibrium, from the players' costs:
//
//   const auto op = minty::game(
//       minty::player<1>([](const auto& x) { return x[0] * (x[0] + x[1] - 4); }),
//       minty::player<2>([](const auto& x) { return x[1] * (x[0] + x[1] - 3) + x[2] * x[2]; }));
//
// Each player owns the next variables in turn, and each cost is a function of all of them. Local
// and shared constraints go in the set. The answer is the variational equilibrium, in which all
// players pay the same price for a shared constraint.
#pragma once

#include "minty/differentiate.hpp"

namespace minty {
namespace detail {

/// Writes the gradient of `cost` in variables first to first + Size - 1 into the same part of u.
template <int Size, class Cost, class Number, int N>
void own_gradient(const Cost& cost, int first, const Vector<Number, N>& x, Vector<Number, N>& u) {
  Vector<Dual<Number, Size>, N> seeded;
  for (int j = 0; j < N; ++j) seeded[j] = Dual<Number, Size>::variable(x[j], j - first);
  const Dual<Number, Size> value = cost(std::as_const(seeded));
  // A cost can be undefined where its slope is not, as the logarithm of a negative number is.
  const bool defined = is_finite(real_part(value));
  for (int j = 0; j < Size; ++j) u[first + j] = defined ? value.slope(j) : value.value();
}

template <int Size, class Cost>
struct Player {
  static_assert(Size >= 1, "minty: a player needs at least one variable");
  static constexpr int size = Size;
  Cost cost;
};

template <class... Players>
struct DistinctPlayers {
  template <class Number, int N>
  Vector<Number, N> operator()(const Vector<Number, N>& x) const {
    static_assert((Players::size + ...) == N, "minty: the players' variables must add up to N");
    Vector<Number, N> u;
    int first = 0;
    std::apply(
        [&](const Players&... player) {
          ((own_gradient<Players::size>(player.cost, first, x, u), first += Players::size), ...);
        },
        players);
    return u;
  }

  std::tuple<Players...> players;
};

template <int Size, class Cost>
struct NumberedPlayers {
  template <class Number, int N>
  Vector<Number, N> operator()(const Vector<Number, N>& x) const {
    static_assert(Size >= 1 && N % Size == 0, "minty: the players' variables must add up to N");
    Vector<Number, N> u;
    for (int i = 0; i < N / Size; ++i) {
      own_gradient<Size>([&](const auto& all) { return cost(i, all); }, i * Size, x, u);
    }
    return u;
  }

  Cost cost;
};

}  // namespace detail

/// A player with Size variables. `cost(x)` must take a vector of any number type.
template <int Size, class Cost>
constexpr detail::Player<Size, Cost> player(Cost cost) {
  return {std::move(cost)};
}

/// The operator, with its exact Jacobian. One player is constrained minimisation.
template <class... Players>
constexpr detail::Differentiated<detail::DistinctPlayers<Players...>> game(Players... players) {
  return differentiate(detail::DistinctPlayers<Players...>{{std::move(players)...}});
}

/// The same for N / Size players that share one `cost(int player, x)`.
template <int Size = 1, class Cost>
constexpr detail::Differentiated<detail::NumberedPlayers<Size, Cost>> numbered_game(Cost cost) {
  return differentiate(detail::NumberedPlayers<Size, Cost>{std::move(cost)});
}

}  // namespace minty
