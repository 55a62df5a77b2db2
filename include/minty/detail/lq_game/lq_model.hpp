// What an LqGame has been told.
// A plan lists all the inputs of step 0, then those of step 1, and so on.
#pragma once

#include "minty/detail/control/design.hpp"
#include "minty/detail/control/stage_limits.hpp"

namespace minty::detail {

template <class ScalarType, int StateCount, int Steps, int MaxLimits, int... Counts>
struct LqModel {
  using Scalar = ScalarType;
  using Players = Inputs<Counts...>;
  static constexpr int states = StateCount;
  static constexpr int horizon = Steps;
  static constexpr int max_limits = MaxLimits;
  static constexpr int players = sizeof...(Counts);
  static constexpr int inputs = (Counts + ...);
  static constexpr int variables = inputs * horizon;
  using State = Vector<Scalar, states>;
  using Input = Vector<Scalar, inputs>;
  using Plan = Vector<Scalar, variables>;
  using Square = Matrix<Scalar, states>;

  using Move = ControlMove<Scalar, inputs>;

  static constexpr int first_input(int player) { return PlayersIn<Players>::first_input(player); }

  struct Limit {
    State on_state;
    Input on_input;
    Scalar bound;
  };

  struct Player {
    Square q = Square::Zero();
    Square terminal = Square::Zero();
    State reference = State::Zero();
    bool given = false;
  };

  /// Lets the compiler see the bound.
  int limit_count() const { return smaller(limits, MaxLimits); }

  bool is_complete() const {
    bool sound = has_dynamics && entries_finite(a) && entries_finite(b) && entries_finite(r);
    for (int i = 0; i < players; ++i) {
      sound = sound && player[i].given && entries_finite(player[i].q) &&
              entries_finite(player[i].terminal);
    }
    for (int i = 0; i < limit_count(); ++i) {
      sound = sound && entries_finite(limit[i].on_state) && entries_finite(limit[i].on_input);
    }
    return sound;
  }

  /// What is wrong with the references, the bounds or the limits' right sides.
  MINTY_DETAIL_OUTLINE Status fault_of_settings() const {
    for (const Player& one : player.data) {
      if (!entries_finite(one.reference)) return Status::invalid_model;
    }
    Status fault = ok;
    for (int j = 0; j < inputs && fault == ok; ++j) fault = fault_of_range(lower[j], upper[j]);
    for (int i = 0; i < limit_count() && fault == ok; ++i)
      fault = fault_of_range(-huge<Scalar>, limit[i].bound);
    return fault;
  }

  /// Zero, moved into the bounds as far as they are numbers.
  Input idle_inputs() const {
    Input idle = Input::Zero();
    for (int j = 0; j < inputs; ++j) {
      if (is_finite(lower[j])) idle[j] = larger(idle[j], lower[j]);
      if (is_finite(upper[j])) idle[j] = smaller(idle[j], upper[j]);
    }
    return idle;
  }

  Square a = Square::Zero();
  Matrix<Scalar, states, inputs> b = Matrix<Scalar, states, inputs>::Zero();
  Matrix<Scalar, inputs> r = Matrix<Scalar, inputs>::Zero();  // block diagonal
  Array<Player, players> player;
  Array<Limit, MaxLimits> limit;
  Input lower = Input::Constant(-huge<Scalar>);
  Input upper = Input::Constant(huge<Scalar>);
  int limits = 0;
  bool has_dynamics = false;
};

}  // namespace minty::detail
