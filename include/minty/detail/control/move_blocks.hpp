// Input move blocking: the steps over which the inputs are held, from the names in a type.
#pragma once

#include "minty/controller_types.hpp"

namespace minty::detail {

template <class... Names>
struct BlocksIn {
  static constexpr int count = 0;
  static constexpr int steps = 0;
  static constexpr int first_step(int block) { return block; }
  static constexpr int block_of(int step) { return step; }
};
template <class Other, class... Names>
struct BlocksIn<Other, Names...> : BlocksIn<Names...> {};

template <int... Lengths, class... Names>
struct BlocksIn<MoveBlocks<Lengths...>, Names...> {
  static constexpr int count = ((Lengths >= 1) && ...) ? static_cast<int>(sizeof...(Lengths)) : 0;
  static constexpr int steps = (Lengths + ... + 0);

  static constexpr int first_step(int block) {
    int first = 0;
    int index = 0;
    ((first += index++ < block ? Lengths : 0), ...);
    return first;
  }

  static constexpr int block_of(int step) {
    int begun = 0;
    int first = 0;
    ((begun += step >= first ? 1 : 0, first += Lengths), ...);
    return begun - 1;
  }
};

}  // namespace minty::detail
