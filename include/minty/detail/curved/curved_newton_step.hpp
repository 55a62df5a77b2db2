// The linearised problem on a ConvexSet: pivoting on supports, with the shapes' curvature added to
// the model. It evaluates no T, so a curved boundary costs work but few evaluations.
#pragma once

#include "minty/detail/curved/curved_geometry.hpp"
#include "minty/detail/pivoting/newton_step.hpp"

namespace minty::detail {

template <class Scalar, int N, int MaxRows, int MaxShapes>
class NewtonStep<ConvexSet<Scalar, N, MaxRows, MaxShapes>> {
  using Set = ConvexSet<Scalar, N, MaxRows, MaxShapes>;
  using Vec = Array<Scalar, N>;
  using Mat = Columns<Scalar, N>;
  using Outer = OuterApproximation<Scalar, N, MaxShapes>;
  using Pivoting = AffineSolver<Scalar, N, MaxRows + Outer::capacity>;

 public:
  /// An unconverged step is still worth a trial, which projects it and measures it.
  bool find(const Set& set, const Mat& matrix, const Vec& x, const Vec& u, Vec& step,
            bool /*from_corner*/) {
    RegionBuffer<Scalar, N, MaxRows + Outer::capacity> region;
    region.describe(Access::polyhedron(set), x, false);
    Scales<Scalar, N, MaxRows> scales;
    scales.choose(matrix, u, region);
    for (int j = 0; j < N; ++j) units_[j] = root(scales.row[j] * scales.column[j]);
    for (int s = 0; s < set.shapes(); ++s)
      limit_push(Access::shapes(set).shape[s].quadric, u, units_);
    suit_shapes(Access::shapes(set), units_);
    return is_uniform(units_) ? refine(Access::shapes(set), region, matrix, u, step)
                              : find_rescaled(set, region, matrix, u, step);
  }

  // The curvature changes with every step, so no factors are kept.
  void reset() {}
  void invalidate() {}
  void check_rows(const Set& /*set*/) {}
  void add_rank_one(const Vec& /*left*/, const Vec& /*right*/) {}
  static bool explains(const Region<Scalar, N>& /*region*/, const Vec& /*u*/, Vec& /*excess*/,
                       Scalar& /*force*/, Scalar& /*shift*/) {
    return false;
  }

  Scalar scale(int j) const { return units_[j]; }
  Scalar unit(int j) const { return units_[j]; }
  Scalar* scratch(int index) { return bent_[index].data; }

 private:
  struct Linearised {
    /// The pivoting would take a sharply bent model for singular.
    static constexpr bool bends_sharply = false;
    Scalar stiffness() const { return model_stiffness; }
    Scalar error() const { return damping_error; }
    Scalar multiplier(int row) const { return larger(owner.pivoting_.multiplier(row), Scalar{0}); }

    /// Until the supports close in, the problem may be unbounded; a pull toward the last step then
    /// makes it solvable.
    Status solve(const Region<Scalar, N>& region, const Curvature<Scalar, N>& curvature,
                 Vec& step) {
      const Vec last = step;
      for (const int share : {0, 1, 16, 256, 256 * N}) {
        const Scalar damping = static_cast<Scalar>(share) / 256 * model_stiffness;
        Vec constant = u;
        add_scaled(constant, Scalar{1}, curvature.bias);
        for (int j = 0; j < N; ++j) {
          Vec& column = owner.bent_[j];
          column = curvature.matrix[j];
          column[j] += damping;
          add_scaled(constant, -last[j], column);
          add_scaled(column, Scalar{1}, matrix[j]);
        }
        owner.pivoting_.reset();
        if (owner.pivoting_.solve(owner.bent_, constant, region, step) && all_finite(step)) {
          damping_error = damping / model_stiffness * largest_magnitude(difference(step, last));
          return ok;
        }
      }
      return Status::empty_set;
    }

    NewtonStep& owner;
    const Mat& matrix;
    const Vec& u;
    Scalar model_stiffness;
    Scalar damping_error = 0;
  };

  MINTY_DETAIL_OUTLINE bool find_rescaled(const Set& set, const Region<Scalar, N>& region,
                                          const Mat& matrix, const Vec& u, Vec& step) {
    RescaledSet<Scalar, N, MaxShapes, MaxRows> rescaled(Access::shapes(set), region, units_);
    Mat rescaled_matrix;
    for (int j = 0; j < N; ++j) rescaled_matrix[j] = scaled(units_[j], product(matrix[j], units_));
    const bool found =
        refine(rescaled.shapes, rescaled.region, rescaled_matrix, product(u, units_), step);
    step = product(step, units_);
    return found;
  }

  MINTY_DETAIL_OUTLINE bool refine(const Shapes<Scalar, N, MaxShapes>& shapes,
                                   Region<Scalar, N>& region, const Mat& matrix, const Vec& u,
                                   Vec& step) {
    Scalar stiffness = 0;
    for (int j = 0; j < N; ++j) stiffness = larger(stiffness, largest_magnitude(matrix[j]));
    const Scalar force = largest_magnitude(u);
    // Where the model's own stiffness is lost beside the force, it borrows a little of that.
    const Scalar by_force = force / (1 + largest_magnitude(*region.origin));
    if (stiffness < 4 * epsilon<Scalar> * by_force)
      stiffness = Precision<Scalar>::root_epsilon * by_force;
    if (stiffness < 1 / huge<Scalar>) stiffness = 1;
    Linearised problem{*this, matrix, u, stiffness};
    const Status status = outer_.refine(shapes, region, problem, force / stiffness, 30, step);
    return status == ok || status == Status::stalled;
  }

  Vec units_{};
  Outer outer_;
  Pivoting pivoting_;
  Mat bent_{};  // the model with the curvature
};

}  // namespace minty::detail
