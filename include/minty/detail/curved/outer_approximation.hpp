// Solves a problem on a curved set as a short series of problems on polyhedra.
//
// Each round gives every shape that is violated or pushes back a fresh supporting halfspace, and
// adds its curvature, weighted by its force. That is Newton's method, so it converges
// quadratically. Older supports stay while there is room: they keep the early rounds from
// wandering, meet at an apex, and prove that shapes are disjoint.
#pragma once

#include "minty/detail/curved/projected_shape.hpp"
#include "minty/detail/curved/round_shapes.hpp"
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
  /// Whether all are round, and share no coordinate. If so, `shaped` marks those that they have.
  MINTY_DETAIL_SHARED bool are_apart(Array<bool, N>& shaped) const {
    shaped = {};
    bool apart = true;
    for (int s = 0; apart && s < smaller(count, MaxShapes); ++s) {
      apart = shape[s].given.project == nullptr && !shape[s].quadric.is_oval;
      shape[s].quadric.visit_coordinates(
          [&](int j) { apart = !std::exchange(shaped[j], true) && apart; });
    }
    return apart;
  }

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
  /// `inner.multiplier(row)` then gives a row's force. An Inner that `bends_sharply` can take any
  /// curvature, and so is held to an exact answer near an apex. `scale` is the size of the
  /// problem's data. After `stopped`, which `inner.is_late()` causes, go_on() lets the next call
  /// take up the same problem from `step`.
  template <class Inner>
  MINTY_DETAIL_OUTLINE Status refine(const Shapes<Scalar, N, MaxShapes>& shapes,
                                     Region<Scalar, N>& region, Inner& inner, Scalar scale,
                                     int rounds, Vec& step) {
    const Vec& x = *region.origin;
    error_ = 0;
    Curvature<Scalar, N> curvature{{}, {}, inner.stiffness() / (64 * epsilon<Scalar>), false};
    if (!set_out(shapes, x, scale, inner.stiffness(), step, curvature)) return Status::invalid_set;
    Scalar softness = Scalar{1} / 32;  // of a narrow cone's bend
    int settled = 0;                   // rounds in a row that ended inside and hardly moved
    // Shapes that only touch have no multipliers, and rounding throws the rounds off again each
    // time they arrive. The last arrival is then the answer.
    Vec arrival{};
    Scalar arrival_error = -1;

    const int first_round = rounds_done_;
    for (int round_count = first_round; round_count < rounds; ++round_count) {
      const Vec last_step = step;
      const Status status = solve_on_supports(region, inner, curvature, step);
      if (status != ok && arrival_error < 0) return status;
      if (status != ok) break;
      if (round_count > first_round && inner.is_late()) {
        rounds_done_ = round_count + 1;
        return Status::stopped;
      }

      // The step is exact for supports at the last one, but for the force of this bend.
      const Vec move = difference(step, last_step);
      const bool bent = curvature.any;
      Vec bend = curvature.bias;
      if (bent) add_product(bend, curvature.matrix, move);
      const Scalar last_error = error_;
      const Scalar bias = largest_magnitude(curvature.bias);
      const Scalar size = largest_magnitude(x) + largest_magnitude(step);
      Survey survey{};
      survey.stiffness = inner.stiffness();
      survey.bend = bend;
      if (Inner::bends_sharply && round_count >= soft_rounds) softness /= 16;
      survey.softness = round_count < force_rounds || !Inner::bends_sharply ? softness : 0;
      if (!linearise(shapes, x, size + scale, step, curvature, survey)) return Status::invalid_set;
      error_ = (largest_magnitude(survey.bend) + bias) / inner.stiffness() + inner.error() +
               survey.swing;
      if (bent || survey.turned) error_ += largest_magnitude(move);

      const Scalar allowed = margin(step, size + scale);
      const Scalar slight = 4 * Precision<Scalar>::root_epsilon;
      const Scalar rounding = 8 * epsilon<Scalar> * (size + scale);
      const bool still = largest_magnitude(move) <= slight * size + rounding;
      const Scalar unmet = survey.excess + (Inner::bends_sharply ? survey.swing : 0);
      settled = still && unmet <= rounding + allowed ? settled + 1 : 0;
      const bool inside = survey.excess <= (settled > 2 ? 64 : 1) * allowed;
      const bool exact = error_ <= rounding + survey.noise / inner.stiffness();
      // Where shapes cross at a shallow angle, rounding sets the limit sooner.
      const bool stagnant =
          settled > 1 && error_ <= slight * (size + scale) / 16 && 2 * error_ > last_error;
      if ((inside && (exact || stagnant)) || settled > 4 * N) {
        error_ += survey.excess + survey.noise / inner.stiffness() / 8;
        snap_to_tips(shapes, x, size + scale, step);
        return ok;
      }
      if (settled > 1) {
        arrival = step;
        arrival_error = error_ + survey.excess;
      }
      // Between shapes that just miss, force and curvature feed each other until the step freezes.
      // Plain supports still show the gap.
      if (Inner::bends_sharply && 2 * round_count >= rounds && survey.excess > slight * size)
        curvature.clear();
    }
    if (arrival_error < 0) return Status::stalled;
    step = arrival;
    error_ = arrival_error;
    return ok;
  }

  /// Unless one of these is called before it, a call starts with no supports. With kept forces,
  /// each shape that pushed has a fresh support and its curvature from the first round.
  void keep_forces() { start_ = Start::kept_forces; }
  void go_on() { start_ = Start::same_problem; }

  /// How far the last result may be off.
  Scalar error() const { return error_; }

 private:
  static constexpr Scalar tip_margin = 4 * epsilon<Scalar>;

  /// A cone is narrow where its width is under this share of the problem's size.
  static constexpr Scalar narrow = Precision<Scalar>::fourth_root_epsilon;

  /// A force this many times the problem's own comes from shapes that barely meet.
  static constexpr Scalar runaway = 4;
  /// A soft bend settles within these, unless other limits push the point sideways.
  static constexpr int soft_rounds = 6;
  /// If following the force has not settled within these, it will not.
  static constexpr int force_rounds = 20;

  enum class Start : std::uint8_t { cold, kept_forces, same_problem };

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
    Scalar swing;   // how far the turns about cones' axes may leave the step off
    Scalar stiffness;
    Scalar softness;  // 0 once following the force has had its chance
    Vec bend;         // the last round's, but for what those turns took up
  };

  bool set_out(const Shapes<Scalar, N, MaxShapes>& shapes, const Vec& x, Scalar scale,
               Scalar stiffness, Vec& step, Curvature<Scalar, N>& curvature) {
    const Start start = std::exchange(start_, Start::cold);
    if (start == Start::cold) size_ = 0;
    if (start != Start::same_problem) {
      step = {};
      rounds_done_ = 0;
      for (int i = 0; i < size_; ++i) slot_[i].offset = huge<Scalar>;  // the shape may have moved
    }
    if (size_ == 0) return true;
    Survey survey{};
    survey.stiffness = stiffness;
    const Scalar size = largest_magnitude(x) + largest_magnitude(step) + scale;
    const bool finite = linearise(shapes, x, size, step, curvature, survey);
    for (int i = size_ - 1; i >= 0; --i) {
      if (slot_[i].offset == huge<Scalar>) remove(i);
    }
    return finite;
  }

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
                                      Scalar size, Vec& step, Curvature<Scalar, N>& curvature,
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

      if (!given && !at_tip && survey.softness > 0 && force > 0 &&
          force < runaway * size * survey.stiffness &&
          slides_near_apex(shape.quadric, x, step, facing,
                           smaller(narrow * size, force / survey.stiffness))) {
        follow_force(s, shape.quadric, x, scaled(force, facing), step, curvature, survey);
        continue;
      }

      const Support<Scalar, N> support =
          given ? shape.given.support(x, step, force > 0 ? &facing : nullptr, force, curvature)
                : shape.quadric.support(x, step);
      if (!support.finite) return false;
      const bool violated = support.excess > margin(step, size);
      if (!at_tip) survey.excess = larger(survey.excess, support.excess);  // else it is snapped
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

  /// Near an apex a rounding error turns the point far about the axis, so there the force says
  /// which edge to take.
  void follow_force(int shape, const Quadric<Scalar, N>& cone, const Vec& x, Vec force, Vec& step,
                    Curvature<Scalar, N>& curvature, Survey& survey) {
    const Vec before = step;
    const Vec bend = cone.adjoint(cone.image(survey.bend, nullptr));
    add_scaled(force, Scalar{1}, bend);
    add_scaled(survey.bend, Scalar{-1}, bend);
    const Scalar push = norm(force);
    // A sharper bend would magnify the rounding of x, or drown the problem's own stiffness.
    const Scalar blur =
        Precision<Scalar>::root_epsilon * (largest_magnitude(x) + largest_magnitude(step)) +
        survey.softness * push / survey.stiffness;
    const Support<Scalar, N> support = face_force(cone, x, force, blur, step, curvature);
    survey.swing +=
        largest_magnitude(difference(step, before)) + dot(bend, bend) / push / survey.stiffness;
    survey.turned = true;
    add(shape, support, push);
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

  Start start_ = Start::cold;
  int rounds_done_ = 0;
  int size_ = 0;
  Scalar error_ = 0;
  Array<Slot, capacity> slot_{};
};

}  // namespace minty::detail
