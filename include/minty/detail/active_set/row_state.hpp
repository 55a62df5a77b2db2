// Which parts of each stored row push. A soft row is two constraints with one normal: its L1
// penalty, which enters first, and its quadratic one, which enters once that is saturated.
#pragma once

#include "minty/detail/active_set/dense_constraint.hpp"
#include "minty/detail/core/softness.hpp"

namespace minty::detail {

/// What is known of one row.
class RowState {
 public:
  bool is_saturated() const { return (marks_ & saturated) != 0; }
  bool is_saturated_low() const { return (marks_ & saturated_low) != 0; }
  bool is_linear_part_active() const { return (marks_ & linear_active) != 0; }

  /// Whether its active parts already say where it is.
  template <class Scalar>
  bool is_settled(Softness<Scalar> weights) const {
    return is_linear_part_active() || (marks_ == quadratic_active && weights.linear == 0);
  }

  /// That of a saturated L1 penalty, or 0.
  template <class Scalar>
  Scalar multiplier(Softness<Scalar> weights) const {
    return is_saturated() ? (is_saturated_low() ? -weights.linear : weights.linear) : 0;
  }

  void toggle_active(DenseConstraint part) {
    marks_ ^= part.slack != 0 ? quadratic_active : linear_active;
  }
  void toggle_saturated(DenseConstraint part) {
    marks_ ^= saturated;
    if (part.is_lower()) marks_ ^= saturated_low;
  }
  void end_saturation() { marks_ &= linear_active | quadratic_active; }

  /// Turns the constraint of a hard row into the part that should enter, given how far the row is
  /// below its lower side and above its upper. Returns that part's violation, which is not positive
  /// if none should.
  template <class Scalar>
  EIGEN_ALWAYS_INLINE Scalar choose_part(Softness<Scalar> weights, Scalar below, Scalar above,
                                         DenseConstraint& part) const {
    if (is_saturated()) part.negated = is_saturated_low();
    const Scalar violation = part.negated ? below : above;
    part.equality = part.equality && (weights.linear == 0 || !is_finite(weights.linear));
    if (is_saturated() && violation < 0) {
      part.reversed = true;
      part.negated = !part.negated;
      return -violation;
    }
    if (!is_saturated() && weights.linear > 0) return violation;
    part.slack = 1;  // until it is given a coordinate
    return weights.quadratic > 0 && (marks_ & quadratic_active) == 0 ? violation : 0;
  }

  /// Whether a part that entered under other weights has ceased to exist.
  template <class Scalar>
  bool is_stale(Softness<Scalar> weights, DenseConstraint part) const {
    const bool is_soft = is_finite(weights.linear);
    if (part.slack != 0) return !is_soft || (part.equality && weights.linear > 0);
    return part.reversed ? !is_saturated() : part.equality && is_soft;
  }

 private:
  enum Mark : std::uint8_t {
    linear_active = 1,  // or the hard row
    quadratic_active = 2,
    saturated = 4,
    saturated_low = 8,
  };

  std::uint8_t marks_ = 0;
};

}  // namespace minty::detail
