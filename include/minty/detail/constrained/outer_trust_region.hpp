// The box that a round of the method of multipliers keeps to, after Birgin, Castelani, Martinez and
// Martinez. A cost that falls faster than a square outruns any penalty, so without the box a round
// can leave a good point for one that is far from feasible, or for infinity.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

template <class Scalar, int N>
class OuterTrustRegion {
  using Vec = Array<Scalar, N>;

 public:
  /// For variables of these sizes.
  Vec radius(const Vec& sizes) const {
    if (widenings_ >= most_widenings) return filled<Scalar, N>(huge<Scalar>);
    return scaled(static_cast<Scalar>(first_radius << (widening_bits * widenings_)), sizes);
  }

  static bool is_at_edge(const Vec& centre, const Vec& radius, const Vec& x) {
    bool at_edge = false;
    for (int j = 0; j < N; ++j)
      at_edge = at_edge || (radius[j] > 0 && magnitude(x[j] - centre[j]) > edge * radius[j]);
    return at_edge;
  }

  /// After a round that has reached the edge and kept near the constraints.
  void widen() { ++widenings_; }

 private:
  /// Enough for a variable to change its sign.
  static constexpr int first_radius = 4;
  /// Sixteenfold, so that few rounds are lost to the box.
  static constexpr int widening_bits = 4;
  /// A descent that the box holds back can end this share short of its edge.
  static constexpr Scalar edge = Scalar{15} / 16;
  /// Then the box goes, so that a cost with no least value can show that.
  static constexpr int most_widenings = 3;

  int widenings_ = 0;
};

}  // namespace minty::detail
