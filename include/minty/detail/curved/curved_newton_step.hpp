// The linearised problem on a ConvexSet: by closed forms where the shapes have them, and else by
// pivoting on supports, with the shapes' curvature added to the model. It evaluates no T, so a
// curved boundary costs work but few evaluations.
#pragma once

#include "minty/detail/curved/apart_newton.hpp"
#include "minty/detail/curved/curved_geometry.hpp"
#include "minty/detail/pivoting/newton_step.hpp"

namespace minty::detail {

template <class Scalar, int N, int MaxRows, int MaxShapes>
class NewtonStep<ConvexSet<Scalar, N, MaxRows, MaxShapes>> {
  using Set = ConvexSet<Scalar, N, MaxRows, MaxShapes>;
  using Vec = Array<Scalar, N>;
  using Mat = Columns<Scalar, N>;
  using Outer = OuterApproximation<Scalar, N, MaxShapes>;
  using Pivoting = AffineSolver<Scalar, N, MaxRows, Outer::capacity>;

 public:
  /// An unconverged step is still worth a trial, which projects it and measures it. After
  /// `stopped`, a call with the same problem and `step` goes on.
  Status find(const Set& set, const Mat& matrix, const Vec& x, const Vec& u, Vec& step,
              Outset outset, const Deadline& deadline) {
    RegionBuffer<Scalar, N, MaxRows + Outer::capacity> region;
    region.describe(Access::polyhedron(set), x, false);
    const auto& shapes = Access::shapes(set);
    const bool goes_on = std::exchange(paused_, false);
    if (!goes_on) {
      step = {};
      steps_left_ = most_apart_steps;
    }
    Status status = Status::stalled;
    if (ApartNewton<Scalar, N, MaxShapes> apart(shapes, region, matrix, u);
        steps_left_ > 0 && apart.applies()) {
      if (!std::exchange(has_units_, true)) choose_units(shapes, region, matrix, u);
      if (std::exchange(on_supports_, false)) pivoting_.forget_rows();
      const Scalar share = outset == Outset::cold ? 0 : inexact;
      status = apart.solve(pivoting_, bent_, share, deadline, steps_left_, step);
    }
    if (status == Status::stalled) {
      steps_left_ = 0;
      status = find_on_supports(shapes, region, matrix, u, step, goes_on, deadline);
    }
    paused_ = status == Status::stopped;
    return status != ok || all_finite(step) ? status : Status::stalled;
  }

  void reset() {
    invalidate();
    on_supports_ = false;
  }
  void invalidate() {
    pivoting_.forget_rows();
    has_units_ = paused_ = false;
  }
  void check_rows(const Set& /*set*/) {}
  void add_rank_one(const Vec& /*left*/, const Vec& /*right*/) {}
  void look_for_symmetry(const Mat& /*matrix*/) {}
  template <bool KeepsBasis>
  void abandon() {
    paused_ = false;
  }
  static constexpr bool is_symmetric_mode() { return false; }
  template <class Point>
  static Outcome explain(const Set& /*set*/, const Point& /*start*/, Point& /*end*/,
                         bool /*moved*/) {
    return Outcome::doubtful;
  }

  Scalar scale(int j) const { return units_[j]; }
  Scalar unit(int j) const { return units_[j]; }
  Scalar* scratch(int index) { return bent_[index].data; }

 private:
  struct Linearised {
    /// The pivoting would take a sharply bent model for singular.
    static constexpr bool bends_sharply = false;
    Scalar stiffness() const { return model_stiffness; }
    Scalar error() const { return regularisation_error; }
    bool is_late() const { return deadline.has_passed(); }
    Scalar multiplier(int row) const {
      const auto& members = owner.pivoting_.members();
      const int slot = members.slot_of(row);
      return slot < 0 ? 0 : larger(members[slot].multiplier, Scalar{0});
    }

    /// Until the supports close in, the problem may be unbounded; a pull toward the last step then
    /// makes it solvable.
    Status solve(const Region<Scalar, N>& region, const Curvature<Scalar, N>& curvature,
                 Vec& step) {
      const Vec last = step;
      constexpr int whole = 256;  // N times the largest entry makes any matrix monotone
      for (const int share : {0, 1, 16, whole, whole * N}) {
        const Scalar regularisation = static_cast<Scalar>(share) / whole * model_stiffness;
        Vec constant = u;
        add_scaled(constant, Scalar{1}, curvature.bias);
        for (int j = 0; j < N; ++j) {
          Vec& column = owner.bent_[j];
          column = curvature.matrix[j];
          column[j] += regularisation;
          add_scaled(constant, -last[j], column);
          add_scaled(column, Scalar{1}, matrix[j]);
        }
        owner.pivoting_.forget_rows();
        RegionRows<Scalar, N> rows(region);
        if (owner.pivoting_.solve(owner.bent_, constant, rows, step, Outset::all_rows) == ok) {
          regularisation_error =
              regularisation / model_stiffness * largest_magnitude(difference(step, last));
          return ok;
        }
      }
      return Status::empty_set;
    }

    NewtonStep& owner;
    const Mat& matrix;
    const Vec& u;
    const Deadline& deadline;
    Scalar model_stiffness;
    Scalar regularisation_error = 0;
  };

  using SetShapes = Shapes<Scalar, N, MaxShapes>;

  static constexpr int most_apart_steps = 24;
  /// A model that is not exact needs its imbalance lowered only by the root of this.
  static constexpr Scalar inexact = Scalar{1} / 65536;

  MINTY_DETAIL_OUTLINE void choose_units(const SetShapes& shapes, const Region<Scalar, N>& region,
                                         const Mat& matrix, const Vec& u) {
    Scales<Scalar, N, MaxRows> scales;
    scales.choose(matrix, u, region);
    for (int j = 0; j < N; ++j) units_[j] = root(scales.row[j] * scales.column[j]);
    for (int s = 0; s < smaller(shapes.count, MaxShapes); ++s)
      limit_push(shapes.shape[s].quadric, u, units_);
    suit_shapes(shapes, units_);
  }

  /// From the last multipliers, if there are any, and failing that from none.
  MINTY_DETAIL_OUTLINE Status find_on_supports(const SetShapes& shapes, Region<Scalar, N>& region,
                                               const Mat& matrix, const Vec& u, Vec& step,
                                               bool goes_on, const Deadline& deadline) {
    choose_units(shapes, region, matrix, u);
    Status status = Status::stalled;
    for (bool warm = std::exchange(on_supports_, true);; warm = false) {
      if (warm) goes_on ? outer_.go_on() : outer_.keep_multipliers();
      status = is_uniform(units_) ? refine(shapes, region, matrix, u, step, deadline)
                                  : refine_rescaled(shapes, region, matrix, u, step, deadline);
      if (!warm || goes_on || status == ok || status == Status::stopped) break;
    }
    if (status == Status::stalled) return ok;
    return status == ok || status == Status::stopped ? status : Status::stalled;
  }

  MINTY_DETAIL_OUTLINE Status refine_rescaled(const SetShapes& shapes,
                                              const Region<Scalar, N>& region, const Mat& matrix,
                                              const Vec& u, Vec& step, const Deadline& deadline) {
    RescaledSet<Scalar, N, MaxShapes, MaxRows> rescaled(shapes, region, units_);
    Mat rescaled_matrix;
    for (int j = 0; j < N; ++j) rescaled_matrix[j] = scaled(units_[j], product(matrix[j], units_));
    step = quotient(step, units_);
    const Status status = refine(rescaled.shapes, rescaled.region, rescaled_matrix,
                                 product(u, units_), step, deadline);
    step = product(step, units_);
    return status;
  }

  MINTY_DETAIL_OUTLINE Status refine(const SetShapes& shapes, Region<Scalar, N>& region,
                                     const Mat& matrix, const Vec& u, Vec& step,
                                     const Deadline& deadline) {
    Scalar stiffness = 0;
    for (int j = 0; j < N; ++j) stiffness = larger(stiffness, largest_magnitude(matrix[j]));
    const Scalar value = largest_magnitude(u);
    // Where the model's own stiffness is lost beside T, it borrows a little of that.
    const Scalar by_value = value / (1 + largest_magnitude(*region.origin));
    if (stiffness < short_sum_rounding<Scalar> * by_value)
      stiffness = Precision<Scalar>::root_epsilon * by_value;
    if (stiffness < 1 / huge<Scalar>) stiffness = 1;
    Linearised problem{*this, matrix, u, deadline, stiffness};
    constexpr int most_rounds = 30;  // after which Solver's cut steps are the better way
    return outer_.refine(shapes, region, problem, value / stiffness, most_rounds, step);
  }

  bool paused_ = false;
  bool has_units_ = false;    // for the present model
  bool on_supports_ = false;  // the last step was found on them
  int steps_left_ = 0;        // for the closed forms
  Vec units_{};
  Outer outer_;
  Pivoting pivoting_;
  Mat bent_{};  // the matrix that the pivoting is given
};

}  // namespace minty::detail
