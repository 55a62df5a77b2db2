// The feature of an exported controller whose dynamics, weights and gains were worked out ahead.
// They are constants, which live in flash, and the Riccati recursions are not linked.
#pragma once

#include "minty/detail/core/dependencies.hpp"

namespace minty::detail {

enum class Table : std::uint8_t {
  dynamics,
  state_weight,
  terminal,
  input_weight,
  rate_weight,
  gain,
  goal_map,
  response,  // of a game
  output_design,
  terminal_inputs
};

template <Table Which>
struct TableName {};

/// `Tables::get<Stored>(TableName<Which>)` returns each as the type that would store it.
template <class Tables>
struct Precomputed {};

template <class... Names>
struct TablesIn {
  using Type = void;
};
template <class Other, class... Names>
struct TablesIn<Other, Names...> : TablesIn<Names...> {};
template <class Tables, class... Names>
struct TablesIn<Precomputed<Tables>, Names...> {
  using Type = Tables;
};

/// Reads like a `Stored`, and stores nothing.
template <class Tables, Table Which, class Stored>
struct FromTable {
  const auto& operator[](int index) const {
    return Tables::template get<Stored>(TableName<Which>{})[index];
  }
};

template <class L, Table Which, class Stored>
using Tabled =
    std::conditional_t<L::is_precomputed, FromTable<typename L::Tables, Which, Stored>, Stored>;

/// The Python package defines it, to read the tables out of a controller in double.
struct TableReader;

}  // namespace minty::detail
