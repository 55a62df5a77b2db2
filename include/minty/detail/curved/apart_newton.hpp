// The linearised problem on balls and cones that share no coordinate. Their projection P and its
// derivative have closed forms, so Newton's method applies to d = P(d - reach (u + M d)) itself.
// Other variables keep their own equations and bounds.
#pragma once

#include "minty/detail/curved/outer_approximation.hpp"
#include "minty/detail/pivoting/affine_solver.hpp"

namespace minty::detail {

template <class Scalar, int N, int MaxShapes>
class ApartNewton {
 public:
  using Vec = Array<Scalar, N>;
  using Mat = Columns<Scalar, N>;
  using SetShapes = Shapes<Scalar, N, MaxShapes>;

  ApartNewton(const SetShapes& shapes, const Region<Scalar, N>& region, const Mat& matrix,
              const Vec& u)
      : shapes_(shapes), region_(region), matrix_(matrix), u_(u) {}

  /// Must be true before solve.
  MINTY_DETAIL_ONCE bool applies() {
    if (!shapes_.are_apart(shaped_)) return false;
    for (int j = 0; j < N; ++j) reach_[j] = matrix_[j][j];
    for (int s = 0; s < smaller(shapes_.count, MaxShapes); ++s) {
      Scalar stiffness = 0;
      Scalar softest = huge<Scalar>;
      shape(s).visit_coordinates([&](int j) {
        stiffness = larger(stiffness, reach_[j]);
        softest = smaller(softest, reach_[j]);
      });
      if (stiffness > most_uneven * softest) return false;
      shape(s).visit_coordinates([&](int j) { reach_[j] = stiffness; });
    }
    for (int j = 0; j < N; ++j) {
      if (!(reach_[j] > 1 / huge<Scalar>)) return false;
      reach_[j] = 1 / reach_[j];
    }
    return true;
  }

  /// From `step`, until the imbalance has fallen to this `share` or to rounding. `pivoting` keeps
  /// its factors for as long as they serve, also from earlier problems, and `jacobian` is its
  /// matrix. Returns ok, `stopped`, or `stalled` if the answer must be found another way.
  template <class Pivoting>
  MINTY_DETAIL_OUTLINE Status solve(Pivoting& pivoting, Mat& jacobian, Scalar share,
                                    const Deadline& deadline, int& steps_left, Vec& step) {
    const Scalar first = measure(step);
    Scalar last = first;
    bool renew = !pivoting.has_factors();
    while (last > share * first) {  // steps_left bounds it
      if (steps_left-- <= 0) return Status::stalled;
      if (renew) linearise(pivoting, jacobian);
      const Vec before = step;
      if (!advance(pivoting, jacobian, step)) return Status::stalled;
      const Scalar next = measure(step);
      if (!renew && !(next < last)) {  // old factors led astray
        copy(step, before);
        measure(step);
        renew = true;
        continue;
      }
      const bool at_floor = renew && least_gain * next > last && next < settled * first;
      renew = !(next < brisk * last);
      last = next;
      if (at_floor) break;
      if (renew) pivoting.invalidate();
      if (last > share * first && deadline.has_passed()) return Status::stopped;
    }
    for (int j = 0; j < N; ++j) step[j] -= shaped_[j] ? imbalance_[j] : 0;
    return fits(step) ? ok : Status::stalled;
  }

 private:
  /// Squared, as the measure is. Factors are kept while each step with them gains this much.
  static constexpr Scalar brisk = Scalar{1} / 64;
  /// Fresh factors that gain less than this are at the floor of rounding.
  static constexpr Scalar least_gain = 4;
  /// Beyond this ratio of stiffnesses, one reach does not suit all of a shape's coordinates.
  static constexpr Scalar most_uneven = 256;
  static constexpr Scalar settled = epsilon<Scalar>;

  const Quadric<Scalar, N>& shape(int s) const { return shapes_.shape[s].quadric; }

  /// Sets imbalance_ and the slopes of P. Returns the squared length of what exceeds rounding, in
  /// units that suit M.
  MINTY_DETAIL_HOT Scalar measure(const Vec& step) {
    const Vec& x = *region_.origin;
    copy(imbalance_, u_);
    add_product(imbalance_, matrix_, step);
    Vec target;
    for (int j = 0; j < N; ++j) target[j] = step[j] - reach_[j] * imbalance_[j];
    Scalar squares = 0;
    const auto count = [&](int j, Scalar gap, Scalar rounding) {
      if (!(magnitude(gap) <= 2 * rounding)) squares += gap * (gap / reach_[j]);
    };
    for (int s = 0; s < smaller(shapes_.count, MaxShapes); ++s) {
      Scalar rounding = project_round(shape(s), x, target, outward_, slope_[s]);
      shape(s).visit_coordinates([&](int j) { rounding += own_rounding(j, step); });
      shape(s).visit_coordinates(
          [&](int j) { count(j, imbalance_[j] = step[j] - target[j], rounding); });
    }
    for (int j = 0; j < N; ++j) {
      if (shaped_[j]) continue;
      count(j, step[j] - clamped(target[j], region_.lower[j], region_.upper[j]),
            own_rounding(j, step));
    }
    return capped(squares);
  }

  Scalar own_rounding(int j, const Vec& step) const {
    return epsilon<Scalar> * (magnitude(step[j]) + reach_[j] * magnitude(u_[j]));
  }

  template <class Pivoting>
  MINTY_DETAIL_ONCE void linearise(Pivoting& pivoting, Mat& jacobian) const {
    for (int j = 0; j < N; ++j) {
      Vec moved = scaled(Scalar{-1}, product(reach_, matrix_[j]));
      moved[j] += 1;
      for (int s = 0; s < smaller(shapes_.count, MaxShapes); ++s)
        follow_round(shape(s), outward_, slope_[s], moved);
      moved[j] -= 1;
      for (int i = 0; i < N; ++i)
        jacobian[j][i] = shaped_[i] ? -moved[i] / reach_[i] : matrix_[j][i];
    }
    pivoting.forget_rows();
  }

  template <class Pivoting>
  MINTY_DETAIL_ONCE bool advance(Pivoting& pivoting, const Mat& jacobian, Vec& step) const {
    const Vec origin{};  // so that no step is taken for its rounding
    RegionBuffer<Scalar, N, 0> free;
    free.origin = &origin;
    free.rows = 0;
    Vec gradient;
    for (int j = 0; j < N; ++j) {
      free.lower[j] = shaped_[j] ? -huge<Scalar> : region_.lower[j] - step[j];
      free.upper[j] = shaped_[j] ? huge<Scalar> : region_.upper[j] - step[j];
      gradient[j] = shaped_[j] ? imbalance_[j] / reach_[j] : imbalance_[j];
    }
    RegionRows<Scalar, N> no_rows(free);
    Vec change;
    if (pivoting.solve(jacobian, gradient, no_rows, change, Outset::close) != ok) return false;
    for (int j = 0; j < N; ++j) {
      const Scalar up = change[j] == free.upper[j] ? region_.upper[j] : step[j] + change[j];
      step[j] = change[j] == free.lower[j] ? region_.lower[j] : up;
    }
    return true;
  }

  /// Whether the step is also within the rows, and the bounds on the shapes' coordinates.
  bool fits(const Vec& step) const {
    for (int i = 0; i < region_.rows; ++i) {
      const Scalar rise = dot(*region_.row[i].normal, step);
      if (rise < region_.row[i].floor || rise > region_.row[i].offset) return false;
    }
    return all_finite(step) && same(step, clamped(step, region_.lower, region_.upper));
  }

  const SetShapes& shapes_;
  const Region<Scalar, N>& region_;
  const Mat& matrix_;
  const Vec& u_;
  Array<bool, N> shaped_;
  Vec reach_;      // the move that about balances a unit of T; alike within a shape
  Vec imbalance_;  // d - P(...) in a shape, and T elsewhere
  Vec outward_;
  Array<RoundSlope<Scalar>, MaxShapes> slope_;
};

}  // namespace minty::detail
