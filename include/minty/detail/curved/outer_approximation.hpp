// Outer approximation with SQP's Hessian: a problem on a curved set as a short series on polyhedra.
//
// Each round gives every shape that is violated or pushes back a fresh supporting halfspace, and
// adds its curvature, weighted by its multiplier. That is Newton's method, so it converges
// quadratically. Older supports stay while there is room: they keep the early rounds from
// wandering, meet at an apex, and prove that shapes are disjoint.
#pragma once

#include "minty/detail/curved/projected_shape.hpp"
#include "minty/detail/curved/round_shapes.hpp"
#include "minty/detail/projection/region.hpp"

namespace minty::detail {

template <class Scalar, int N>
struct Shape {
  Scalar violation_at(const Array<Scalar, N>& x, Scalar& rounding) const {
    return given.project != nullptr ? given.violation_at(x, rounding)
                                    : quadric.violation_at(x, rounding);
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
  /// `inner.multiplier(row)` then gives a row's multiplier. An Inner that `bends_sharply` can take
  /// any curvature, and so is held to an exact answer near an apex. `scale` is the size of the
  /// problem's data. After `stopped`, which `inner.is_late()` causes, go_on() lets the next call
  /// resume the same problem from `step`.
  template <class Inner>
  MINTY_DETAIL_OUTLINE Status refine(const Shapes<Scalar, N, MaxShapes>& shapes,
                                     Region<Scalar, N>& region, Inner& inner, Scalar scale,
                                     int rounds, Vec& step) {
    const Vec& x = *region.origin;
    error_ = 0;
    Curvature<Scalar, N> curvature{{}, {}, inner.stiffness() / (beyond_rounding<Scalar>), false};
    if (!set_out(shapes, x, scale, inner.stiffness(), step, curvature)) return Status::invalid_set;
    Scalar softness = first_softness;
    int settled = 0;  // rounds in a row that ended inside and hardly moved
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

      // The step is exact for supports at the last one, but for the gradient of this bend.
      const Vec move = difference(step, last_step);
      const bool bent = curvature.any;
      Vec bend = curvature.bias;
      if (bent) add_product(bend, curvature.matrix, move);
      const Scalar last_error = error_;
      const Scalar bias = largest_magnitude(curvature.bias);
      const Scalar size = largest_magnitude(x) + largest_magnitude(step);
      Round summary{};
      summary.stiffness = inner.stiffness();
      summary.bend = bend;
      if (Inner::bends_sharply && round_count >= soft_rounds) softness /= stiffening;
      summary.softness = round_count < gradient_rounds || !Inner::bends_sharply ? softness : 0;
      if (!linearise(shapes, x, size + scale, step, curvature, summary)) return Status::invalid_set;
      error_ = (largest_magnitude(summary.bend) + bias) / inner.stiffness() + inner.error() +
               summary.swing;
      if (bent || summary.turned) error_ += largest_magnitude(move);

      const Scalar allowed = margin(step, size + scale);
      const Scalar rounding = long_sum_rounding<Scalar> * (size + scale);
      const bool still = largest_magnitude(move) <= slight * size + rounding;
      const Scalar unmet = summary.violation + (Inner::bends_sharply ? summary.swing : 0);
      settled = still && unmet <= rounding + allowed ? settled + 1 : 0;
      const bool inside = summary.violation <= (settled > 2 ? settled_margins : 1) * allowed;
      const bool exact = error_ <= rounding + summary.noise / inner.stiffness();
      // Where shapes cross at a shallow angle, rounding sets the limit sooner.
      const bool stagnant =
          settled > 1 && error_ <= slight_error * (size + scale) && 2 * error_ > last_error;
      if ((inside && (exact || stagnant)) || settled > most_settled) {
        error_ += summary.violation + summary.noise / inner.stiffness() * jostle;
        snap_to_tips(shapes, x, size + scale, step);
        return ok;
      }
      if (settled > 1) {
        arrival = step;
        arrival_error = error_ + summary.violation;
      }
      // Between shapes that just miss, multiplier and curvature feed each other until the step
      // freezes. Plain supports still show the gap.
      if (Inner::bends_sharply && 2 * round_count >= rounds && summary.violation > slight * size)
        curvature.clear();
    }
    if (arrival_error < 0) return Status::stalled;
    step = arrival;
    error_ = arrival_error;
    return ok;
  }

  /// Unless one of these is called before it, a call starts with no supports. With kept
  /// multipliers, each shape that pushed has a fresh support and its curvature from the first
  /// round.
  void keep_multipliers() { start_ = Start::kept_multipliers; }
  void go_on() { start_ = Start::same_problem; }

  /// How far the last result may be off.
  Scalar error() const { return error_; }

 private:
  /// A narrow cone's bend starts soft, so that it hides no gap, and then stiffens fast.
  static constexpr Scalar first_softness = Scalar{1} / 32;
  static constexpr Scalar stiffening = 16;
  /// Of the size: a move that is slight, and an error that Newton's method should have squared.
  static constexpr Scalar slight = 4 * Precision<Scalar>::root_epsilon;
  static constexpr Scalar slight_error = slight / 16;
  /// Rounds in a row that hardly move, after which more would not either.
  static constexpr int most_settled = 4 * N;
  /// Once they have settled, a violation of this many margins is rounding too.
  static constexpr Scalar settled_margins = 64;
  /// The share of the multipliers' noise that shows in the step.
  static constexpr Scalar jostle = Scalar{1} / 8;

  static constexpr Scalar tip_margin = 4 * epsilon<Scalar>;

  /// A cone is narrow where its width is under this share of the problem's size.
  static constexpr Scalar narrow = Precision<Scalar>::fourth_root_epsilon;

  /// A multiplier this many times the problem's own comes from shapes that barely meet.
  static constexpr Scalar runaway = 4;
  /// A soft bend settles within these, unless other limits push the point sideways.
  static constexpr int soft_rounds = 6;
  /// If following the gradient has not settled within these, it will not.
  static constexpr int gradient_rounds = 20;

  enum class Start : std::uint8_t { cold, kept_multipliers, same_problem };

  struct Slot {
    Vec normal;
    Scalar offset;
    Scalar multiplier;
    int shape;
  };

  struct Round {
    Scalar violation;  // the largest of any shape
    bool turned;       // some shape that pushes now faces another way
    Scalar noise;      // of the multipliers
    Scalar swing;      // how far the turns about cones' axes may leave the step off
    Scalar stiffness;
    Scalar softness;  // 0 once following the gradient has had its chance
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
    Round summary{};
    summary.stiffness = stiffness;
    const Scalar size = largest_magnitude(x) + largest_magnitude(step) + scale;
    const bool finite = linearise(shapes, x, size, step, curvature, summary);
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
    for (int i = 0; i < size_; ++i) slot_[i].multiplier = inner.multiplier(own_rows + i);
    return status;
  }

  /// The violation that is let pass. It is relative to the step, so that a shallow cut cannot be
  /// met by leaving the set.
  static Scalar margin(const Vec& step, Scalar size) {
    return solve_rounding<Scalar> * (largest_magnitude(step) + epsilon<Scalar> * size);
  }

  MINTY_DETAIL_OUTLINE bool linearise(const Shapes<Scalar, N, MaxShapes>& shapes, const Vec& x,
                                      Scalar size, Vec& step, Curvature<Scalar, N>& curvature,
                                      Round& summary) {
    if (curvature.any) curvature.clear();
    for (int s = 0; s < smaller(shapes.count, MaxShapes); ++s) {
      const Shape<Scalar, N>& shape = shapes.shape[s];
      Vec facing{};
      for (int i = 0; i < size_; ++i) {
        if (slot_[i].shape == s) add_scaled(facing, slot_[i].multiplier, slot_[i].normal);
      }
      const Scalar multiplier = norm(facing);
      normalise(facing);
      const bool given = shape.given.project != nullptr;
      const bool at_tip = !given && shape.quadric.is_at_tip(x, step, tip_margin * size);

      if (!given && !at_tip && summary.softness > 0 && multiplier > 0 &&
          multiplier < runaway * size * summary.stiffness &&
          slides_near_apex(shape.quadric, x, step, facing,
                           smaller(narrow * size, multiplier / summary.stiffness))) {
        follow_gradient(s, shape.quadric, x, scaled(multiplier, facing), step, curvature, summary);
        continue;
      }

      const Support<Scalar, N> support =
          given ? shape.given.support(x, step, multiplier > 0 ? &facing : nullptr, multiplier,
                                      curvature)
                : shape.quadric.support(x, step);
      if (!support.finite) return false;
      const bool violated = support.violation > margin(step, size);
      if (!at_tip)
        summary.violation = larger(summary.violation, support.violation);  // else it is snapped
      const bool bends = multiplier > 0 && !at_tip;  // every support passes through a tip
      if (!support.exists || !(violated || bends)) continue;
      if (bends) {
        if (!given) shape.quadric.add_curvature(x, step, multiplier, curvature);
        const Scalar turn = largest_magnitude(difference(support.normal, facing));
        summary.turned = summary.turned || turn > support.noise;
        summary.noise += multiplier * support.noise;
      }
      if (given && violated && bends) {  // at an edge, that support may not cut the step off
        const Support<Scalar, N> direct = shape.given.support(x, step, nullptr, 0, curvature);
        if (direct.exists) add(s, direct, 0);
      }
      add(s, support, multiplier);
    }
    return true;
  }

  /// Near an apex a rounding error turns the point far about the axis, so there the gradient says
  /// which edge to take.
  void follow_gradient(int shape, const Quadric<Scalar, N>& cone, const Vec& x, Vec gradient,
                       Vec& step, Curvature<Scalar, N>& curvature, Round& summary) {
    const Vec before = step;
    const Vec bend = cone.adjoint(cone.image(summary.bend, nullptr));
    add_scaled(gradient, Scalar{1}, bend);
    add_scaled(summary.bend, Scalar{-1}, bend);
    const Scalar push = norm(gradient);
    // A sharper bend would magnify the rounding of x, or drown the problem's own stiffness.
    const Scalar blur =
        Precision<Scalar>::root_epsilon * (largest_magnitude(x) + largest_magnitude(step)) +
        summary.softness * push / summary.stiffness;
    const Support<Scalar, N> support = face_gradient(cone, x, gradient, blur, step, curvature);
    summary.swing +=
        largest_magnitude(difference(step, before)) + dot(bend, bend) / push / summary.stiffness;
    summary.turned = true;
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

  void add(int shape, const Support<Scalar, N>& support, Scalar multiplier) {
    // Rounding could not tell a nearly parallel older support from this one, so it goes.
    int idle = -1;
    for (int i = 0; i < size_;) {
      const bool superseded = slot_[i].shape == shape && dot(slot_[i].normal, support.normal) >
                                                             1 - Precision<Scalar>::root_epsilon;
      if (superseded) {
        remove(i);
        continue;
      }
      if (idle < 0 && slot_[i].multiplier <= 0) idle = i;
      ++i;
    }
    if (size_ == capacity) remove(larger(idle, 0));
    slot_[size_++] = {support.normal, support.offset, larger(multiplier, 1 / huge<Scalar>), shape};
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
