// The data of a linear-quadratic game, and the recursions that eliminate its states.
// A plan lists all the inputs of step 0, then those of step 1, and so on.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

template <class Derived>
bool entries_finite(const Eigen::PlainObjectBase<Derived>& matrix) {
  bool finite = true;
  for (int i = 0; i < Derived::SizeAtCompileTime; ++i)
    finite = finite && is_finite(matrix.data()[i]);
  return finite;
}

template <class Scalar, int States, int Horizon, int... Inputs>
struct LqModel {
  static constexpr int players = sizeof...(Inputs);
  static constexpr int inputs = (Inputs + ...);
  using State = Vector<Scalar, States>;
  using Input = Vector<Scalar, inputs>;
  using Plan = Vector<Scalar, inputs * Horizon>;
  using Square = Matrix<Scalar, States>;

  static constexpr int first_input(int player) {
    constexpr int counts[] = {Inputs...};
    int first = 0;
    for (int i = 0; i < player; ++i) first += counts[i];
    return first;
  }

  struct Player {
    Square q = Square::Zero();
    Square terminal = Square::Zero();
    State reference = State::Zero();
    bool given = false;
  };

  bool is_complete() const {
    bool sound = has_dynamics && entries_finite(a) && entries_finite(b) && entries_finite(r);
    for (int i = 0; i < players; ++i) {
      sound = sound && player[i].given && entries_finite(player[i].q) &&
              entries_finite(player[i].terminal);
    }
    return sound;
  }

  /// Each player's gradient in its own inputs, by a forward and a backward pass. It is linear in
  /// the three arguments together.
  MINTY_DETAIL_OUTLINE Plan gradient(const State& now, const Plan& plan,
                                     bool with_references) const {
    Array<State, Horizon> after;
    for (int k = 0; k < Horizon; ++k) {
      after[k] = a.lazyProduct(k == 0 ? now : after[k - 1]) +
                 b.lazyProduct(plan.template segment<inputs>(k * inputs));
    }
    Plan result;
    for (int i = 0; i < players; ++i) {
      State costate = State::Zero();
      for (int k = Horizon - 1; k >= 0; --k) {
        const State error = with_references ? State(after[k] - player[i].reference) : after[k];
        const Square& weight = k == Horizon - 1 ? player[i].terminal : player[i].q;
        costate = State(weight.lazyProduct(error) + a.transpose().lazyProduct(costate));
        for (int j = first_input(i); j < first_input(i + 1); ++j) {
          result[k * inputs + j] =
              b.col(j).dot(costate) + r.col(j).dot(plan.template segment<inputs>(k * inputs));
        }
      }
    }
    return result;
  }

  /// Writes on_state . x_{k+1} + on_input . u_k as row . plan + gain . x_0, and returns the row.
  Plan condense_limit(const State& on_state, const Input& on_input, int k, State& gain) const {
    Plan row = Plan::Zero();
    gain = on_state;
    for (int step = k; step >= 0; --step) {
      row.template segment<inputs>(step * inputs) = b.transpose().lazyProduct(gain);
      gain = State(a.transpose().lazyProduct(gain));
    }
    row.template segment<inputs>(k * inputs) += on_input;
    return row;
  }

  Square a = Square::Zero();
  Matrix<Scalar, States, inputs> b = Matrix<Scalar, States, inputs>::Zero();
  Matrix<Scalar, inputs> r = Matrix<Scalar, inputs>::Zero();  // block diagonal
  Array<Player, players> player;
  bool has_dynamics = false;
};

}  // namespace minty::detail
