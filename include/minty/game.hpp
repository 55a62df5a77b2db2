// The operator of a Nash equilibrium, from the players' costs:
//
//   const auto op = minty::game(
//       minty::player<1>([](const auto& x) { return x[0] * (x[0] + x[1] - 4); }),
//       minty::player<2>([](const auto& x) { return x[1] * (x[0] + x[1] - 3) + x[2] * x[2]; }));
//
// Each player owns the next variables in turn, and each cost is a function of all of them. Local
// and shared constraints go in the set. The answer is the variational equilibrium, in which all
// players pay the same price for a shared constraint. With one cost, use minty::minimise(cost).
#pragma once

#include "minty/differentiate.hpp"

namespace minty {
namespace detail {

/// Returns `cost`, and writes its gradient in variables first to first + Size - 1 into the same
/// part of u.
template <int Size, class Cost, class Number, int N>
Number own_gradient(const Cost& cost, int first, const Vector<Number, N>& x, Vector<Number, N>& u) {
  constexpr int lanes = lanes_for(Size, room_for_lanes<Number, N>);
  using Sloped = Dual<Number, lanes>;
  for (int done = 0;; done += lanes) {  // a block of variables each time
    Vector<Sloped, N> seeded;
    MINTY_DETAIL_UNROLL
    for (int j = 0; j < N; ++j) seeded[j] = Sloped::variable(x[j], j - first - done);
    const Sloped value = cost(std::as_const(seeded));
    // A cost can be undefined where its slope is not, as the logarithm of a negative number is.
    const bool defined = is_finite(real_part(value));
    for (int j = 0; j < smaller(lanes, Size - done); ++j)
      u[first + done + j] = defined ? value.slope(j) : value.value();
    if (done + lanes >= Size) return value.value();
  }
}

template <int Size, class Cost>
struct Player {
  static_assert(Size >= 1, "minty: a player needs at least one variable");
  static constexpr int size = Size;
  Cost cost;
};

template <class... Players>
struct DistinctPlayers {
  static constexpr int count(int /*variables*/) { return sizeof...(Players); }

  static constexpr int widest(int /*variables*/) {
    int most = 0;
    ((most = larger(most, Players::size)), ...);
    return most;
  }

  static int first_variable(int player, int /*variables*/) {
    int first = 0;
    ((first += player-- > 0 ? Players::size : 0), ...);
    return first;
  }

  template <class Number, int N>
  Number own_cost(int wanted, const Vector<Number, N>& x, Vector<Number, N>& u) const {
    static_assert((Players::size + ...) == N, "minty: the players' variables must add up to N");
    Number cost = 0;
    int number = 0;
    const int first = first_variable(wanted, N);
    std::apply(
        [&](const Players&... player) {
          ((number++ == wanted ? void(cost = own_gradient<Players::size>(player.cost, first, x, u))
                               : void()),
           ...);
        },
        players);
    return cost;
  }

  std::tuple<Players...> players;
};

/// A Size of 0 stands for all the variables.
template <int Size, class Cost>
struct NumberedPlayers {
  static constexpr int count(int variables) { return Size > 0 ? variables / Size : 1; }

  static constexpr int widest(int variables) { return Size > 0 ? Size : variables; }
  static int first_variable(int player, int variables) { return player * widest(variables); }

  template <class Number, int N>
  Number own_cost(int player, const Vector<Number, N>& x, Vector<Number, N>& u) const {
    constexpr int size = widest(N);
    static_assert(N % size == 0, "minty: the players' variables must add up to N");
    const auto own = [&](const auto& all) { return cost(player, all); };
    return own_gradient<size>(own, first_variable(player, N), x, u);
  }

  Cost cost;
};

/// Each player's gradient in its own variables.
template <class Players>
struct Gradients : Players {
  template <class Number, int N>
  Vector<Number, N> operator()(const Vector<Number, N>& x) const {
    Vector<Number, N> u;
    for (int player = 0; player < Players::count(N); ++player) this->own_cost(player, x, u);
    return u;
  }
};

template <class Players, int N>
inline constexpr int nested_lanes<Gradients<Players>, N> = Players::widest(N);

template <class Players, int N>
inline constexpr int players_of<Differentiated<Gradients<Players>>, N> = Players::count(N);

}  // namespace detail

/// A player with Size variables. `cost(x)` must take a vector of any number type.
template <int Size, class Cost>
constexpr detail::Player<Size, Cost> player(Cost cost) {
  return {std::move(cost)};
}

/// The operator, with its exact Jacobian. One player is the same as `minimise`.
template <class... Players>
constexpr auto game(Players... players) {
  return differentiate(
      detail::Gradients<detail::DistinctPlayers<Players...>>{{{std::move(players)...}}});
}

/// The same for N / Size players that share one `cost(int player, x)`.
template <int Size = 1, class Cost>
constexpr auto numbered_game(Cost cost) {
  static_assert(Size >= 1, "minty: a player needs at least one variable");
  return differentiate(detail::Gradients<detail::NumberedPlayers<Size, Cost>>{{std::move(cost)}});
}

/// The gradient of `cost(x)`, for Solver to find a local minimum with: it never ends above the
/// start's cost, and leaves saddles and maxima.
template <class Cost>
constexpr auto minimise(Cost cost) {
  auto alone = [own = std::move(cost)](int /*player*/, const auto& x) { return own(x); };
  return differentiate(
      detail::Gradients<detail::NumberedPlayers<0, decltype(alone)>>{{std::move(alone)}});
}

}  // namespace minty
