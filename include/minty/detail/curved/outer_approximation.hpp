// Solves a problem on a curved set as a short series of problems on polyhedra.
//
// Each round gives every shape that is violated or pushes back a fresh supporting halfspace, and
// adds its curvature, weighted by its force. That is Newton's method, so it converges
// quadratically. Older supports stay while there is room: they keep the early rounds from
// wandering, meet at an apex, and prove that shapes are disjoint.
#pragma once

#include "minty/detail/curved/projected_shape.hpp"
#include "minty/detail/curved/quadric.hpp"
#include "minty/detail/projection/region.hpp"

namespace minty::detail {

template <class Scalar, int N>
struct Shape {
  Scalar excess_at(const Array<Scalar, N>& x, Scalar& rounding) const {
    return given.project != nullptr ? given.excess_at(x, rounding) : quadric.excess_at(x, rounding);
  }

  Quadric<Scalar, N> quadric;
  ProjectedShape<Scalar, N> given;  // used instead, if it has a projection
};

template <class Scalar, int N, int MaxShapes>
struct Shapes {
  int count = 0;
  Array<Shape<Scalar, N>, MaxShapes> shape{};
};

template <class Scalar, int N, int MaxShapes>
class OuterApproximation {
 public:
  using Vec = Array<Scalar, N>;
  /// At most N supports push at once, and a round adds up to two for each shape.
  static constexpr int capacity = N + 2 * MaxShapes;

  /// `inner.solve(region, curvature, step)` replaces step by the solution on the region, and
  /// `inner.multiplier(row)` then gives a row's force. `scale` is the size of the problem's data.
  template <class Inner>
  MINTY_DETAIL_OUTLINE Status refine(const Shapes<Scalar, N, MaxShapes>& shapes,
                                     Region<Scalar, N>& region, Inner& inner, Scalar scale,
                                     int rounds, Vec& step) {
    const Vec& x = *region.origin;
    size_ = 0;
    error_ = 0;
    step = {};
    Curvature<Scalar, N> curvature{{}, {}, inner.stiffness() / (64 * epsilon<Scalar>), false};
    int settled = 0;  // rounds in a row that ended inside and hardly moved
    // Shapes that only touch have no multipliers, and rounding throws the rounds off again each
    // time they arrive. The last arrival is then the answer.
    Vec arrival{};
    Scalar arrival_error = -1;

    for (int round_count = 0; round_count < rounds; ++round_count) {
      const Vec last_step = step;
      const Status status = solve_on_supports(region, inner, curvature, step);
      if (status != ok && arrival_error < 0) return status;
      if (status != ok) break;

      // The step is exact for supports at the last one, but for the force of this bend.
      const Vec move = difference(step, last_step);
      const bool bent = curvature.any;
      Vec bend = curvature.bias;
      if (bent) add_product(bend, curvature.matrix, move);
      const Scalar last_error = error_;
      error_ = (largest_magnitude(bend) + largest_magnitude(curvature.bias)) / inner.stiffness() +
               inner.error();

      const Scalar size = largest_magnitude(x) + largest_magnitude(step);
      Survey survey{};
      if (!linearise(shapes, x, size + scale, step, curvature, survey)) return Status::invalid_set;
      if (bent || survey.turned) error_ += largest_magnitude(move);

      const Scalar allowed = margin(step, size + scale);
      const Scalar near = 4 * Precision<Scalar>::root_epsilon;
      const Scalar rounding = 8 * epsilon<Scalar> * (size + scale);
      const bool still = largest_magnitude(move) <= near * size + rounding;
      settled = still && survey.excess <= rounding + allowed ? settled + 1 : 0;
      const bool inside = survey.excess <= (settled > 2 ? 64 : 1) * allowed;
      const bool exact = error_ <= rounding + survey.noise / inner.stiffness();
      // Where shapes cross at a shallow angle, rounding sets the limit sooner.
      const bool stagnant =
          settled > 1 && error_ <= near * (size + scale) / 16 && 2 * error_ > last_error;
      if ((inside && (exact || stagnant)) || settled > 4 * N) {
        error_ += survey.excess + survey.noise / inner.stiffness() / 8;
        snap_to_tips(shapes, x, size + scale, step);
        return ok;
      }
      if (settled > 1) {
        arrival = step;
        arrival_error = error_ + survey.excess;
      }
    }
    if (arrival_error < 0) return Status::stalled;
    step = arrival;
    error_ = arrival_error;
    return ok;
  }

  /// How far the last result may be off.
  Scalar error() const { return error_; }

 private:
  static constexpr Scalar tip_margin = 4 * epsilon<Scalar>;

  struct Slot {
    Vec normal;
    Scalar offset;
    Scalar force;
    int shape;
  };

  struct Survey {
    Scalar excess;  // the largest of any shape
    bool turned;    // some shape that pushes now faces another way
    Scalar noise;   // of the forces
  };

  /// A stiff curvature magnifies rounding, so a failure only counts once it is repeated without.
  template <class Inner>
  Status solve_on_supports(Region<Scalar, N>& region, Inner& inner, Curvature<Scalar, N>& curvature,
                           Vec& step) {
    const int own_rows = region.rows;
    const Vec last_step = step;
    for (int i = 0; i < size_; ++i) region.add(slot_[i].normal, slot_[i].offset);
    Status status = inner.solve(region, curvature, step);
    if (status != ok && curvature.any) {
      curvature.clear();
      step = last_step;
      status = inner.solve(region, curvature, step);
    }
    region.rows = own_rows;
    for (int i = 0; i < size_; ++i) slot_[i].force = inner.multiplier(own_rows + i);
    return status;
  }

  /// The excess that is let pass. It is relative to the step, so that a shallow cut cannot be met
  /// by leaving the set.
  static Scalar margin(const Vec& step, Scalar size) {
    return 16 * epsilon<Scalar> * (largest_magnitude(step) + epsilon<Scalar> * size);
  }

  MINTY_DETAIL_OUTLINE bool linearise(const Shapes<Scalar, N, MaxShapes>& shapes, const Vec& x,
                                      Scalar size, const Vec& step, Curvature<Scalar, N>& curvature,
                                      Survey& survey) {
    if (curvature.any) curvature.clear();
    for (int s = 0; s < smaller(shapes.count, MaxShapes); ++s) {
      const Shape<Scalar, N>& shape = shapes.shape[s];
      Vec facing{};
      for (int i = 0; i < size_; ++i) {
        if (slot_[i].shape == s) add_scaled(facing, slot_[i].force, slot_[i].normal);
      }
      const Scalar force = norm(facing);
      normalise(facing);
      const bool given = shape.given.project != nullptr;
      const bool at_tip = !given && shape.quadric.is_at_tip(x, step, tip_margin * size);

      const Support<Scalar, N> support =
          given ? shape.given.support(x, step, force > 0 ? &facing : nullptr, force, curvature)
                : shape.quadric.support(x, step);
      if (!support.finite) return false;
      const bool violated = support.excess > margin(step, size);
      survey.excess = larger(survey.excess, support.excess);
      const bool bends = force > 0 && !at_tip;  // every support passes through a tip
      if (!support.exists || !(violated || bends)) continue;
      if (bends) {
        if (!given) shape.quadric.add_curvature(x, step, force, curvature);
        const Scalar turn = largest_magnitude(difference(support.normal, facing));
        survey.turned = survey.turned || turn > support.noise;
        survey.noise += force * support.noise;
      }
      if (given && violated && bends) {  // at an edge, that support may not cut the step off
        const Support<Scalar, N> direct = shape.given.support(x, step, nullptr, 0, curvature);
        if (direct.exists) add(s, direct, 0);
      }
      add(s, support, force);
    }
    return true;
  }

  /// So that T is evaluated exactly at an apex, not a rounding error outside it.
  void snap_to_tips(const Shapes<Scalar, N, MaxShapes>& shapes, const Vec& x, Scalar size,
                    Vec& step) {
    const Vec unsnapped = step;
    for (int s = 0; s < smaller(shapes.count, MaxShapes); ++s) {
      const Quadric<Scalar, N>& quadric = shapes.shape[s].quadric;
      if (quadric.is_at_tip(x, step, tip_margin * size)) quadric.move_to_tip(x, step);
    }
    error_ += largest_magnitude(difference(step, unsnapped));
  }

  void add(int shape, const Support<Scalar, N>& support, Scalar force) {
    // Rounding could not tell a nearly parallel older support from this one, so it goes.
    int idle = -1;
    for (int i = 0; i < size_;) {
      const bool superseded = slot_[i].shape == shape && dot(slot_[i].normal, support.normal) >
                                                             1 - Precision<Scalar>::root_epsilon;
      if (superseded) {
        remove(i);
        continue;
      }
      if (idle < 0 && slot_[i].force <= 0) idle = i;
      ++i;
    }
    if (size_ == capacity) remove(larger(idle, 0));
    slot_[size_++] = {support.normal, support.offset, larger(force, 1 / huge<Scalar>), shape};
  }

  /// Keeps the rest from oldest to newest.
  void remove(int index) {
    for (int i = index + 1; i < size_; ++i) slot_[i - 1] = slot_[i];
    --size_;
  }

  int size_ = 0;
  Scalar error_ = 0;
  Array<Slot, capacity> slot_{};
};

}  // namespace minty::detail
