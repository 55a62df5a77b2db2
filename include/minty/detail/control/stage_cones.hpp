// Cones and balls, |y| <= height, on the inputs or the states of each step.
//
// At each step a cone faces one way, d, and stands in as two rows: d . y <= height, and its mirror,
// which meets it at the apex. The bend of its boundary is a quadratic penalty across d, which joins
// the weights. Turning d and setting the penalty from the last plan and its multipliers is Newton's
// method.
#pragma once

#include "minty/detail/control/layout.hpp"
#include "minty/detail/curved/quadric.hpp"

namespace minty::detail {

template <class L>
struct StageCones {
  using Scalar = typename L::Scalar;
  using Stage = typename L::Stage;
  static constexpr int width = larger(L::states, L::inputs);
  static_assert(width <= 256, "minty: Cones need at most 256 states and 256 inputs");
  using Vec = Array<Scalar, width>;

  struct Cone {
    bool exists() const { return shape.count > 0; }
    int first() const { return on_inputs ? L::states : 0; }
    int size() const { return on_inputs ? L::inputs : L::states; }

    Vec part_of(const Stage& stage) const {
      Vec part{};
      for (int j = 0; j < size(); ++j) part[j] = stage[first() + j];
      return part;
    }

    Quadric<Scalar, width> shape;
    bool on_inputs;
    bool is_bad;
  };

  struct Facing {
    Vec direction;
    Scalar stiffness;
  };

  /// Where a stage stands.
  struct Place {
    Vec across;
    Scalar height;
  };

  static constexpr int cone_of(int row) { return (row - L::first_cone_row) / 2; }
  static constexpr int row_of(int index) { return L::first_cone_row + 2 * index; }
  static constexpr Scalar side_of(int row) { return (row - L::first_cone_row) % 2 == 0 ? 1 : -1; }

  Status fault() const {
    for (int k = 0; k < L::limit_steps; ++k) {
      for (const Cone& one : cone[k].data) {
        if (one.is_bad) return Status::invalid_set;
      }
    }
    return ok;
  }

  /// Held inputs would repeat the cones of the last free step.
  bool counts_at(int step, int index) const {
    const Cone& own = cone[step][index];
    return own.exists() && (!own.on_inputs || L::is_free(step) || L::limit_steps > 1);
  }

  /// Takes the penalties out.
  void relax() {
    for (auto& of_step : facing.data) {
      for (Facing& one : of_step.data) one.stiffness = 0;
    }
  }

  MINTY_DETAIL_HOT Place place(int step, int index, const Stage& stage) const {
    const Cone& own = cone[step][index];
    const Vec part = own.part_of(stage);
    return {own.shape.image(part, &own.shape.centre), own.shape.height_at(part)};
  }

  /// By how much a stage breaks one of the two rows.
  Scalar violation(int step, int row, const Stage& stage) const {
    const int index = cone_of(row);
    if (!cone[step][index].exists()) return -huge<Scalar>;
    const Place at = place(step, index, stage);
    return side_of(row) * dot(facing[step][index].direction, at.across) - at.height;
  }

  /// The size of the terms of that violation.
  Scalar terms(int step, int index, const Stage& stage) const {
    const Cone& own = cone[step][index];
    const Vec part = own.part_of(stage);
    return magnitude(own.shape.height_at(part)) + largest_magnitude(own.shape.image(part, nullptr));
  }

  void add_normal(int step, int row, Scalar multiplier, Stage& gradient) const {
    const int index = cone_of(row);
    const Cone& own = cone[step][index];
    add_across(own, side_of(row) * multiplier, facing[step][index].direction,
               &gradient[own.first()]);
    if (own.shape.is_cone) gradient[own.first() + own.shape.axis] -= multiplier * own.shape.slope;
  }

  /// gradient += that of the penalties on the inputs, or on the states, of a stage.
  MINTY_DETAIL_OUTLINE void add_penalty_gradients(int step, bool on_inputs, const Stage& stage,
                                                  Scalar* gradient) const {
    for (int index = 0; index < L::cones; ++index) {
      const Facing& face = facing[step][index];
      if (face.stiffness == 0 || cone[step][index].on_inputs != on_inputs) continue;
      add_across(cone[step][index], face.stiffness,
                 sideways(face, place(step, index, stage).across), gradient);
    }
  }

  /// weight += the penalties on the inputs, or on the states. Line j of `weight` belongs to entry
  /// j.
  template <class Weight>
  MINTY_DETAIL_OUTLINE void add_penalties(int step, bool on_inputs, Weight& weight) const {
    for (int index = 0; index < L::cones; ++index) {
      const Cone& own = cone[step][index];
      const Facing& face = facing[step][index];
      if (face.stiffness == 0 || own.on_inputs != on_inputs) continue;
      for (int i = 0; i < own.shape.count; ++i) {
        Vec unit{};
        unit[own.shape.coordinate[i]] = 1;
        add_across(own, face.stiffness, sideways(face, own.shape.image(unit, nullptr)),
                   weight[own.shape.coordinate[i]].data);
      }
    }
  }

  /// False if there is no such cone.
  bool face_somewhere(int step, int index) {
    const int count = cone[step][index].shape.count;
    Vec toward{};
    Scalar faced = 0;
    for (int i = 0; i < count; ++i) {
      toward[i] = static_cast<Scalar>(count + i);
      faced += magnitude(facing[step][index].direction[i]);
    }
    if (2 * faced < 1) face(step, index, toward);
    return count > 0;
  }

  /// Faces along `toward`, unless that is zero.
  void face(int step, int index, const Vec& toward) {
    const Scalar length = norm(toward);
    if (length > 1 / huge<Scalar>) facing[step][index].direction = scaled(1 / length, toward);
  }

  /// Newton's next facing, from the multipliers on the two rows: the way that the stage would lie
  /// if its multiplier moved it, by `compliance` times as far. Returns how far the stage is from
  /// balance, as a share of `terms`.
  MINTY_DETAIL_OUTLINE Scalar turn(int step, int index, const Place& at, Scalar front, Scalar back,
                                   Scalar compliance, Scalar terms, Facing& next) const {
    const Facing& now = facing[step][index];
    Vec pushed = scaled(compliance * (front - back), now.direction);
    add_scaled(pushed, compliance * now.stiffness, sideways(now, at.across));
    const Scalar pressed = compliance * (front + back);
    // The penalty's gradient is the cone's own only as far as the rows' multipliers cover it.
    const Scalar uncovered = larger(norm(pushed) - pressed, Scalar{0});
    add_scaled(pushed, Scalar{1}, at.across);
    const Scalar length = norm(pushed);
    const Scalar radius = smaller(length, larger(at.height, Scalar{0}));

    next = {length > 1 / huge<Scalar> ? scaled(1 / length, pushed) : now.direction, 0};
    if (length > radius) {
      next.stiffness = smaller(length - radius, pressed) /
                       larger(radius, smaller(length, terms) / stiffest) / compliance;
    }
    Vec error = at.across;
    add_scaled(error, -radius, next.direction);
    return (largest_magnitude(error) + larger(-at.height, Scalar{0})) / terms +
           uncovered / (terms + pressed);
  }

  /// Draws the inputs of a stage toward each cone's axis until they are inside.
  MINTY_DETAIL_OUTLINE void confine(int step, Stage& stage) const {
    for (int index = 0; index < L::cones; ++index) {
      const Cone& own = cone[step][index];
      if (!own.on_inputs || own.is_bad || !own.exists()) continue;
      Scalar* inputs = &stage[L::states];
      const int axis = own.shape.axis;
      if (own.shape.is_cone) inputs[axis] = larger(inputs[axis], Scalar{0});
      const Place at = place(step, index, stage);
      const Scalar length = norm(at.across);
      for (int i = 0; length > at.height && i < own.shape.count; ++i) {
        Scalar& input = inputs[own.shape.coordinate[i]];
        input = own.shape.centre[i] + (input - own.shape.centre[i]) * (at.height / length);
      }
    }
  }

  ByStep<Array<Cone, L::cones>, L::limit_steps> cone;
  Array<Array<Facing, L::cones>, L::horizon> facing;

 private:
  /// At an apex the true penalty is rigid, and would swamp the weights that it joins. This one
  /// leaves a share of 1 / stiffest of the error to the next round.
  static constexpr Scalar stiffest = 4 / Precision<Scalar>::fourth_root_epsilon;

  static Vec sideways(const Facing& face, Vec across) {
    add_scaled(across, -dot(face.direction, across), face.direction);
    return across;
  }

  MINTY_DETAIL_OUTLINE static void add_across(const Cone& own, Scalar factor, const Vec& across,
                                              Scalar* part) {
    const Vec gradient = own.shape.adjoint(across);
    for (int j = 0; j < own.size(); ++j) part[j] += factor * gradient[j];
  }
};

}  // namespace minty::detail
