// Tells a control problem to a Controller or an LqGame, through their public calls.
#pragma once

#include <algorithm>
#include <utility>

#include "minty/controller.hpp"
#include "minty/lq_game.hpp"
#include "problems/control.hpp"

namespace problems::control {

template <class Scalar, int Rows, int Columns = 1, class From>
minty::Matrix<Scalar, Rows, Columns> fixed(const From& from, int first = 0) {
  minty::Matrix<Scalar, Rows, Columns> to;
  for (int j = 0; j < Columns; ++j) {
    for (int i = 0; i < Rows; ++i) to(i, j) = static_cast<Scalar>(from(first + i, first + j));
  }
  return to;
}

template <class From>
Vec in_double(const From& from) {
  Vec to(from.size());
  for (int i = 0; i < to.size(); ++i) to[i] = static_cast<double>(from[i]);
  return to;
}

template <class Scalar, int N>
minty::Vector<Scalar, N> sides(const Range* ranges, double Range::*side) {
  minty::Vector<Scalar, N> values;
  for (int i = 0; i < N; ++i) values[i] = static_cast<Scalar>(ranges[i].*side);
  return values;
}

template <class Controller>
struct Loader;

template <class ScalarType, class... Names>
struct Loader<minty::Controller<ScalarType, Names...>> {
  using Scalar = ScalarType;
  using Controller = minty::Controller<Scalar, Names...>;
  using Layout = minty::detail::Layout<Scalar, Names...>;
  static constexpr int n = Controller::states;
  static constexpr int m = Controller::inputs;
  template <class Feature>
  static constexpr bool has = Layout::template has<Feature>;

  static void shape(Problem& problem) {
    int counts[most_players] = {};
    for (int i = 0; i < Layout::players; ++i)
      counts[i] = Layout::first_input(i + 1) - Layout::first_input(i);
    problem.reset(n, {counts[0], counts[1], counts[2], counts[3]}, Layout::horizon);
    problem.free_steps = Layout::free_steps;
    for (int k = 0; k < std::min(Layout::free_steps, most_stages); ++k)
      problem.first_step[k] = Layout::first_step(k);
    problem.limits = Layout::limits;
  }

  static void update(Controller& mpc, const Problem& problem) { all(mpc, problem); }

  static void all(Controller& mpc, const Problem& problem) {
    model(mpc, problem);
    references(mpc, problem);
    limits(mpc, problem);
  }

  static void model(Controller& mpc, const Problem& problem) {
    each_step<minty::VaryingModel>(problem, [&](const Stage& stage, auto... when) {
      mpc.set_dynamics(fixed<Scalar, n, n>(stage.a), fixed<Scalar, n, m>(stage.b), when...);
      each_player([&](auto player) {
        constexpr int i = decltype(player)::value;
        constexpr int first = Layout::first_input(i);
        constexpr int own = Layout::first_input(i + 1) - first;
        mpc.template set_weights<i>(fixed<Scalar, n, n>(stage.q[i]),
                                    fixed<Scalar, own, own>(stage.r, first), when...);
        mpc.template set_terminal_weight<i>(fixed<Scalar, n, n>(problem.terminal[i]));
        if constexpr (has<minty::RateWeights>) {
          mpc.template set_rate_weight<i>(fixed<Scalar, own, own>(stage.rate, first), when...);
        }
      });
    });
  }

  static void references(Controller& mpc, const Problem& problem) {
    each_step<minty::Preview>(problem, [&](const Stage& stage, auto... when) {
      mpc.set_input_reference(fixed<Scalar, m>(stage.input_reference), when...);
      if constexpr (has<minty::Disturbance>)
        mpc.set_disturbance(fixed<Scalar, n>(stage.disturbance), when...);
      each_player([&](auto player) {
        constexpr int i = decltype(player)::value;
        mpc.template set_reference<i>(fixed<Scalar, n>(stage.reference[i]), when...);
      });
    });
  }

  static void limits(Controller& mpc, const Problem& problem) {
    each_step<minty::VaryingLimits>(problem, [&]([[maybe_unused]] const Stage& stage,
                                                 [[maybe_unused]] auto... when) {
      if constexpr (has<minty::InputBounds>) {
        mpc.set_input_bounds(sides<Scalar, m>(stage.input, &Range::lower),
                             sides<Scalar, m>(stage.input, &Range::upper), when...);
      }
      if constexpr (has<minty::StateBounds>) {
        mpc.set_state_bounds(sides<Scalar, n>(stage.state, &Range::lower),
                             sides<Scalar, n>(stage.state, &Range::upper), when...);
      }
      if constexpr (has<minty::RateBounds>) {
        mpc.set_rate_bounds(sides<Scalar, m>(stage.change, &Range::lower),
                            sides<Scalar, m>(stage.change, &Range::upper), when...);
      }
      if constexpr (Layout::limits > 0) {
        for (int i = 0; i < Layout::limits; ++i) {
          mpc.set_limit(i, fixed<Scalar, n>(stage.on_state[i]), fixed<Scalar, m>(stage.on_input[i]),
                        real(stage.limit[i].lower), real(stage.limit[i].upper), when...);
        }
      }
      if constexpr (has<minty::SoftLimits>) soften(mpc, stage, when...);
      if constexpr (Layout::cones > 0) {
        for (int i = 0; i < Layout::cones; ++i) cone(mpc, i, stage.cone[i], when...);
      }
    });
  }

  template <class Visit>
  static void each_player(const Visit& visit) {
    each_of(visit, std::make_integer_sequence<int, Controller::players>{});
  }

 private:
  static Scalar real(double value) { return static_cast<Scalar>(value); }

  template <class Visit, int... Players>
  static void each_of(const Visit& visit, std::integer_sequence<int, Players...> /*players*/) {
    (visit(std::integral_constant<int, Players>{}), ...);
  }

  template <class Feature, class Visit>
  static void each_step(const Problem& problem, const Visit& visit) {
    if constexpr (has<Feature>) {
      for (int k = 0; k < problem.horizon; ++k) visit(problem.at(k), minty::Step{k});
    } else {
      visit(problem.at(0));
    }
  }

  template <class... When>
  static void soften(Controller& mpc, const Stage& stage, When... when) {
    for (int i = 0; has<minty::StateBounds> && i < n; ++i) {
      mpc.soften_state_bound(i, real(stage.state[i].linear), real(stage.state[i].quadratic),
                             when...);
    }
    for (int j = 0; has<minty::RateBounds> && j < m; ++j) {
      mpc.soften_rate_bound(j, real(stage.change[j].linear), real(stage.change[j].quadratic),
                            when...);
    }
    for (int i = 0; i < Layout::limits; ++i) {
      mpc.soften_limit(i, real(stage.limit[i].linear), real(stage.limit[i].quadratic), when...);
    }
  }

  template <class... When>
  static void cone(Controller& mpc, int index, const Round& round, When... when) {
    using Pair = minty::Vector<Scalar, 2>;
    const minty::On on = round.on_inputs ? minty::On::inputs : minty::On::states;
    const Pair scales(real(round.scales[0]), real(round.scales[1]));
    if (round.axis >= 0) {
      mpc.set_cone(index, on, round.axis, round.listed, real(round.size), scales, when...);
    } else {
      mpc.set_ball(index, on, round.listed, Pair(real(round.centre[0]), real(round.centre[1])),
                   real(round.size), scales, when...);
    }
  }
};

/// Each finite side of a state's bounds, and each general limit's upper side, becomes a limit.
template <class ScalarType, int N, int Horizon, int MaxLimits, int... Counts>
struct Loader<minty::LqGame<ScalarType, N, Horizon, MaxLimits, Counts...>> {
  using Scalar = ScalarType;
  using Game = minty::LqGame<Scalar, N, Horizon, MaxLimits, Counts...>;
  static constexpr int n = N;
  static constexpr int m = Game::inputs;

  static void shape(Problem& problem) {
    problem.reset(N, {Counts...}, Horizon);
    problem.limits = std::min(MaxLimits, most_limits);
  }

  static void update(Game& game, const Problem& problem) { references(game, problem); }

  static void all(Game& game, const Problem& problem) {
    const Stage& stage = problem.at(0);
    game.set_dynamics(fixed<Scalar, N, N>(stage.a));
    players(game, problem, std::make_integer_sequence<int, sizeof...(Counts)>{});
    game.set_input_bounds(sides<Scalar, m>(stage.input, &Range::lower),
                          sides<Scalar, m>(stage.input, &Range::upper));
    for (int i = 0; i < N; ++i) {
      const Range& range = stage.state[i];
      if (range.upper < infinity)
        game.add_state_limit(Game::State::Unit(i), static_cast<Scalar>(range.upper));
      if (range.lower > -infinity)
        game.add_state_limit(-Game::State::Unit(i), static_cast<Scalar>(-range.lower));
    }
    for (int i = 0; i < problem.limits; ++i) {
      game.add_limit(fixed<Scalar, N>(stage.on_state[i]), fixed<Scalar, m>(stage.on_input[i]),
                     static_cast<Scalar>(stage.limit[i].upper));
    }
    references(game, problem);
  }

  static void references(Game& game, const Problem& problem) {
    for (int i = 0; i < problem.players; ++i)
      game.set_reference(i, fixed<Scalar, N>(problem.at(0).reference[i]));
  }

 private:
  template <int... Players>
  static void players(Game& game, const Problem& problem,
                      std::integer_sequence<int, Players...> /*players*/) {
    const Stage& stage = problem.at(0);
    (game.template set_player<Players>(
         fixed<Scalar, N, Counts>(stage.b.middleCols(problem.first_input[Players], Counts)),
         fixed<Scalar, N, N>(stage.q[Players]),
         fixed<Scalar, Counts, Counts>(stage.r, problem.first_input[Players]),
         fixed<Scalar, N, N>(problem.terminal[Players])),
     ...);
  }
};

}  // namespace problems::control
