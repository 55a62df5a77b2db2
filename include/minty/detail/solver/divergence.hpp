// The evidence that the cut steps run off to infinity, as they do where there is no solution.
#pragma once

#include "minty/detail/core/array.hpp"

namespace minty::detail {

template <class Scalar, int N>
class Divergence {
 public:
  void begin() {
    agreement_ = 0;
    last_extent_ = 0;
    last_record_ = unmeasured<Scalar>;
    escapes_ = 0;
  }

  /// Whether all of the start is lost in the rounding of the anchor.
  template <class Space>
  static bool is_beyond_hope(const Space& space) {
    // Where T is flat the units follow the anchor out, so this takes the user's, with a vast
    // margin.
    const Scalar at_start = 1 + largest_magnitude(space.start.x) + largest_magnitude(space.start.u);
    return largest_magnitude(space.anchor.x) * epsilon<Scalar> > hope * at_start;
  }

  /// Call after each spell of cut steps. True once many, with no gain between, have ended ever
  /// further out, or far out.
  template <class Space>
  bool drifts(const Space& space) {
    const Scalar extent = space.units.extent(difference(space.anchor.x, space.start.x));
    if (space.record < Space::gain * last_record_) {
      escapes_ = 0;
      last_record_ = space.record;
    }
    if (extent > smaller(growth * last_extent_, hope * space.start_scale())) {
      ++escapes_;
      last_extent_ = extent;
    }
    return escapes_ > most_escapes;
  }

  /// Call where the cut steps end, with the anchor measured. False if T pushes it back.
  template <class Space>
  bool note_escape(const Space& space) {
    copy(way_, difference(space.anchor.x, space.start.x));
    return outwardness(space) > -aligned;
  }

  /// Call where a descent ends, with that point measured. If there is no solution, each descent
  /// finds the least residual, and what is left of T there points the way that the anchor went.
  template <class Space>
  void note_descent(const Space& space) {
    const bool agrees =
        outwardness(space) > aligned && space.current.residual < 2 * space.best.residual;
    agreement_ += agrees ? 1 : -dissent;
  }

  bool is_borne_out() const { return agreement_ > 0; }

 private:
  /// Times the start's scale: no solution is likely to lie so far out.
  static constexpr Scalar hope = 1024;
  /// Steps of one length still pass this after `most_escapes` spells.
  static constexpr Scalar growth = Scalar{65} / 64;
  static constexpr int most_escapes = 24;
  /// A descent may end short by chance, but not one in four.
  static constexpr int dissent = 3;
  /// A cosine that chance seldom gives.
  static constexpr Scalar aligned = Scalar{1} / 2;

  /// The cosine of the last measured step with the way that the anchor went.
  template <class Space>
  MINTY_DETAIL_OUTLINE Scalar outwardness(const Space& space) const {
    auto way = space.units.of_step(way_);
    normalise(way);
    return dot(way, space.units.of_step(space.imbalance.step)) / space.imbalance.length;
  }

  Scalar last_extent_ = 0;
  Scalar last_record_ = 0;
  int escapes_ = 0;
  int agreement_ = 0;
  Array<Scalar, N> way_{};
};

}  // namespace minty::detail
