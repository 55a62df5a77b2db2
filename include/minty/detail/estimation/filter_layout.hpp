// The sizes that follow from the names in a filter's type.
#pragma once

#include "minty/detail/control/layout.hpp"

namespace minty::detail {

template <class ScalarType, class... Names>
struct FilterLayout {
  using Scalar = ScalarType;
  static constexpr int given_states = (size_in<States, Names> + ... + 0);
  static constexpr int given_outputs = (size_in<Outputs, Names> + ... + 0);
  static constexpr int players = PlayersIn<Names...>::count;
  static_assert(is_one_of<Scalar, float, double>, "minty: Scalar must be float or double");
  static_assert(sizeof...(Names) == 3 && given_states > 0 && given_outputs > 0 && players > 0,
                "minty: a filter takes States, Inputs and Outputs, each at least 1");

  static constexpr int states = larger(given_states, 1);
  static constexpr int inputs = larger(PlayersIn<Names...>::first_input(players), 1);
  static constexpr int outputs = larger(given_outputs, 1);
  static constexpr int stage = states + inputs;

  using State = Array<Scalar, states>;
  using Output = Array<Scalar, outputs>;
  /// The estimate, and then the inputs that led to it.
  using Stage = Array<Scalar, stage>;
};

/// Of any matrix, into as many entries of each line as it has columns, from `first` on.
template <class From, class To>
void copy_rows(const From& from, To& to, int first = 0) {
  for (int i = 0; i < From::RowsAtCompileTime; ++i) {
    for (int j = 0; j < From::ColsAtCompileTime; ++j) to[i][first + j] = from(i, j);
  }
}

}  // namespace minty::detail
