// How x follows the point of the dual active-set method on stored rows, and when it is refined.
// A projection only closes the members' gaps. A quadratic programme also removes the residual of
// stationarity, which takes with it the rounding of large multipliers.
//
// Gaps that are measured after a long move have its rounding, which a shallow corner magnifies
// twice over. So a projection's target and a programme's residual are left to the factors.
#pragma once

#include "minty/detail/active_set/dense_constraint.hpp"
#include "minty/detail/core/units.hpp"

namespace minty::detail {

/// What a search has found of its own rounding, as distances in the problem's units.
template <class Scalar>
struct SearchRounding {
  Scalar floor;     // a shorter x is only the rounding of the data
  Scalar size;      // of x, and the floor
  Scalar drift;     // the changes since the gaps were last measured, which their rounding follows
  Scalar accepted;  // a violation that was let pass
  Scalar gap;       // after empty_set: how far the constraints would all have to move to meet
};

template <class Scalar, int N, int MaxSoft, class Problem>
class DenseIterate {
 public:
  using Vec = Array<Scalar, N>;
  using Point = typename DenseActiveSet<Scalar, N, MaxSoft>::Vec;

  DenseIterate(Problem& problem, Vec& x, SearchRounding<Scalar>& rounding)
      : problem_(problem), x_(x), rounding_(rounding) {}

  Point& point() { return point_; }

  Scalar extent(const Vec& v) const {
    return Problem::has_metric ? extent_in(problem_.units(), v) : largest_magnitude(v);
  }

 protected:
  static Vec variables_of(const Point& coordinates) {
    Vec leading;
    std::memcpy(leading.data, coordinates.data, sizeof leading);
    return leading;
  }

  void begin_round(bool refining) {
    last_drift_ = refining ? rounding_.drift : huge<Scalar>;
    rounding_.drift = 0;
  }

  void note_move(bool is_entry) {
    moved_ = true;
    if (is_entry) last_drift_ = huge<Scalar>;
  }

  /// Whether another round of refinement is likely to gain.
  bool is_gaining() const { return least_gain * rounding_.drift < last_drift_; }

  Problem& problem_;
  Vec& x_;
  SearchRounding<Scalar>& rounding_;
  bool moved_ = false;  // the point has, and x has not followed
  Point point_;

 private:
  /// A round that does not cut the changes by this is at the floor of rounding.
  static constexpr Scalar least_gain = 8;

  Scalar last_drift_;  // before the last round of refinement, if nothing has entered since
};

/// The point is L^T x. The Problem has start(point), which gives that of its target.
template <class Scalar, int N, class Problem>
class ProjectionIterate : public DenseIterate<Scalar, N, 0, Problem> {
  using Base = DenseIterate<Scalar, N, 0, Problem>;

 public:
  using Base::Base;

  static constexpr bool leaves_move(bool refining) { return !refining; }

  MINTY_DETAIL_SHARED void measure(bool refining) {
    if (refining) {
      take_move();
    } else {
      problem_.start(point_);
      set_zero(x_);
    }
    moved_ = !refining;
    this->begin_round(refining);
    is_shallow_ = false;
  }

  /// A large change shows a shallow corner, which magnifies what the members' gaps have left.
  void note_change(Scalar amount, bool is_entry) {
    this->note_move(is_entry);
    if (is_entry && amount > shallow * rounding_.size) is_shallow_ = true;
  }

 protected:
  using Base::moved_, Base::point_, Base::problem_, Base::rounding_, Base::x_;

  bool wants_refining() const { return is_shallow_ || (!is_accurate() && this->is_gaining()); }

  void measure_size() { rounding_.size = this->extent(x_) + rounding_.floor; }
  /// That whose rounding x has.
  Scalar blurred_size() const { return is_accurate() ? rounding_.size : rounding_.drift; }

  static void note_entering() {}
  void note_exchange() { moved_ = true; }
  /// The caller widens all the rows instead.
  static constexpr bool is_near_conflict() { return false; }

  MINTY_DETAIL_SHARED void take_move() {
    if (!std::exchange(moved_, false)) return;
    auto moved_to = Base::variables_of(point_);
    problem_.restore(moved_to);
    add_scaled(x_, Scalar{-1}, moved_to);
    rounding_.drift += this->extent(x_);
    copy(x_, moved_to);
  }

 private:
  /// Moves of this many times x leave no more rounding than it is worth refining away. A step must
  /// meet its rows to the last digits, however short it is.
  static constexpr Scalar harmless_move = 4;
  /// Multipliers that change by this many times x are those of a shallow corner.
  static constexpr Scalar shallow = 64;

  bool is_accurate() const { return rounding_.drift <= harmless_move * rounding_.size; }

  bool is_shallow_;  // some corner is, that was entered since the gaps were measured
};

/// The point is L^T times what x is still to move by. The Problem has find_move(x, move) and
/// start(move, x).
template <class Scalar, int N, int MaxSoft, class Problem>
class ProgrammeIterate : public DenseIterate<Scalar, N, MaxSoft, Problem> {
  using Base = DenseIterate<Scalar, N, MaxSoft, Problem>;

 public:
  using Base::Base;

  bool has_new_members() const { return has_new_members_; }

  static constexpr bool leaves_move(bool refining) { return refining; }

  MINTY_DETAIL_SHARED void measure(bool refining) {
    if (refining) take_move();
    set_zero(point_);
    typename Base::Vec move;
    problem_.find_move(refining ? &x_ : nullptr, move);
    if (refining) std::memcpy(point_.data, move.data, sizeof move);
    if (!refining) problem_.start(move, x_);
    moved_ = refining;
    this->begin_round(refining);
  }

  /// The residual shows the rounding of the multipliers' changes too, so that counts.
  void note_change(Scalar amount, bool is_entry) {
    this->note_move(is_entry);
    rounding_.drift += amount;
  }

 protected:
  using Base::moved_, Base::point_, Base::problem_, Base::rounding_, Base::x_;

  bool wants_refining() const {
    return rounding_.drift > harmless_drift * rounding_.size && this->is_gaining();
  }

  void measure_size() {
    const Scalar size = this->extent(x_) + rounding_.floor;
    if (rounding_.accepted > 0 && size < rounding_.size)
      rounding_.accepted *= size / rounding_.size;  // it was the rounding of a longer x
    rounding_.size = size;
  }
  /// The drift is mostly the multipliers', not x's.
  Scalar blurred_size() const { return rounding_.size; }

  void note_entering() { rounding_.gap = huge<Scalar>; }
  void note_exchange() { moved_ = has_new_members_ = true; }
  /// Whether constraints that contradict each other meet to within their rounding.
  bool is_near_conflict() const { return rounding_.gap <= near_conflict * rounding_.size; }

  MINTY_DETAIL_SHARED void take_move() {
    if (!std::exchange(moved_, false)) return;
    auto change = Base::variables_of(point_);
    problem_.restore(change);
    set_zero(point_);
    add_scaled(x_, Scalar{1}, change);
    rounding_.drift += move_over_change * this->extent(change);
  }

 private:
  /// A move of x counts for more than a change of the multipliers, which leaves the rows tight.
  static constexpr Scalar move_over_change = 16;
  /// A drift of this many times x leaves no more rounding than it is worth refining away.
  static constexpr Scalar harmless_drift =
      move_over_change * (sizeof(Scalar) == sizeof(float) ? 16 : 256);
  /// Of x: the rounding of several rows' values.
  static constexpr Scalar near_conflict = 4 * long_sum_rounding<Scalar>;

  bool has_new_members_ = false;
};

}  // namespace minty::detail
