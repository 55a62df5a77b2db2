// Strictly convex quadratic programmes (QPs) and bounded least squares, with hard and soft rows, by
// Goldfarb and Idnani's dual active-set method. It needs no tolerance and links nothing of Solver.
//
//   using Set = minty::SoftPolyhedron<float, 4, 3>;  // or a Polyhedron
//   static Set set;
//   static minty::QpSolverFor<Set> qp;
//   qp.set_weights(effort);                           // or set_hessian(H)
//   for (int i = 0; i < 3; ++i) set.add_soft_equality(B.row(i), 0, 0, 1e6F);
//
//   set.set_bounds(lowest, highest);                  // at every tick
//   for (int i = 0; i < 3; ++i) set.set_rhs(i, demand[i]);
//   const auto result = qp.project(set, preferred);   // or solve(gradient, set)
//   if (result.status == minty::Status::solved) apply(result.x);
#pragma once

#include "minty/detail/active_set/dense_qp.hpp"
#include "minty/detail/core/cholesky.hpp"
#include "minty/detail/soft/set_view.hpp"
#include "minty/result.hpp"

namespace minty {

template <class Scalar, int N>
struct QpResult {
  Status status;
  /// The minimum if solved; otherwise finite and within the last accepted bounds.
  Vector<Scalar, N> x;
  /// The limits that were taken up, as a Budget counts them.
  int steps;
};

/// Each call starts from the last one's working set and factors, unless an active row has another
/// normal or quadratic weight. That changes the time taken, and the answer only by rounding.
template <class Scalar, int N, int MaxRows = 0, class Set = Polyhedron<Scalar, N, MaxRows>>
class QpSolver {
  static_assert(std::is_same_v<Set, Polyhedron<Scalar, N, MaxRows>> || detail::has_soft_rows<Set>,
                "minty: a QpSolver takes a Polyhedron or a SoftPolyhedron");

 public:
  /// Factorises H. Until this or set_weights succeeds, every solve is refused with the cause.
  MINTY_DETAIL_OUTLINE bool set_hessian(const Matrix<Scalar, N>& hessian) {
    const Scalar* entries = hessian.data();
    Status status =
        detail::is_symmetric<N>(entries, asymmetry) ? detail::ok : Status::invalid_model;
    for (int j = 0; j < N && status == detail::ok; ++j, entries += N) {
      const Scalar diagonal = entries[j];
      status = fault_of_weight(diagonal);
      if (status == detail::ok && !factor_.extend(j, entries, rounding * diagonal))
        status = Status::not_convex;
    }
    for (int j = 0; j < N && status == detail::ok; ++j) {
      if (factor_.pivot(j) < least_pivot * hessian.data()[j * (N + 1)])
        status = Status::ill_conditioned;
    }
    return note_hessian(status);
  }

  /// A diagonal H.
  MINTY_DETAIL_OUTLINE bool set_weights(const Vector<Scalar, N>& weights) {
    Status status = detail::ok;
    for (int j = 0; j < N && status == detail::ok; ++j) {
      status = fault_of_weight(weights.data()[j]);
      if (status == detail::ok) factor_.extend_diagonally(j, weights.data()[j]);
    }
    return note_hessian(status);
  }

  /// Minimises x^T H x / 2 + gradient . x, and the soft rows' costs, within the hard limits.
  QpResult<Scalar, N> solve(const Vector<Scalar, N>& gradient, const Set& set,
                            const Budget& budget = {}) {
    return run(detail::to_array(gradient), nullptr, set, budget);
  }

  /// The same of (x - wanted)^T H (x - wanted) / 2.
  QpResult<Scalar, N> project(const Set& set, const Vector<Scalar, N>& wanted,
                              const Budget& budget = {}) {
    const Vec centre = detail::to_array(wanted);
    return run(detail::zeros<Scalar, N>(), &centre, set, budget);
  }

  /// The shadow prices at the last result, if that was solved. Pass the set that was solved on.
  Multipliers<Scalar, N, MaxRows> multipliers(const Set& set) const {
    Multipliers<Scalar, N, MaxRows> prices{solved_ ? Status::solved : Status::invalid_start,
                                           Vector<Scalar, N>::Zero(),
                                           Vector<Scalar, MaxRows>::Zero()};
    for (int i = -N; solved_ && i < set.rows(); ++i) {
      const Scalar price = qp_.multiplier(View{set}, i);
      if (i < 0) prices.bounds.data()[N + i] = price;
      if (i >= 0) prices.rows.data()[i] = price * detail::Access::polyhedron(set).factor[i];
    }
    return prices;
  }

  /// The next call starts cold. H stays.
  void reset() {
    qp_.reset();
    solved_ = false;
  }

 private:
  using Vec = detail::Array<Scalar, N>;
  using View = detail::SetView<Set>;
  using Factor = detail::Cholesky<Scalar, N>;

  /// Of H, as a share of its diagonal: what is taken for the rounding of a symmetric product.
  static constexpr Scalar asymmetry = 256 * detail::epsilon<Scalar>;
  /// Of a pivot, as a share of its diagonal entry: its own rounding, and the least that leaves the
  /// answer two digits.
  static constexpr Scalar rounding = 4 * detail::epsilon<Scalar>;
  static constexpr Scalar least_pivot = 256 * detail::epsilon<Scalar>;

  static Status fault_of_weight(Scalar weight) {
    if (!detail::is_finite(weight)) return Status::invalid_model;
    return weight > 1 / detail::huge<Scalar> ? detail::ok : Status::not_convex;
  }

  bool note_hessian(Status status) {
    hessian_ = status;
    reset();
    return status == detail::ok;
  }

  MINTY_DETAIL_ENTRY QpResult<Scalar, N> run(const Vec& gradient, const Vec* centre, const Set& set,
                                             const Budget& budget) {
    const auto& polyhedron = detail::Access::polyhedron(set);
    Status status = budget.max_steps >= 0 ? polyhedron.fault() : Status::invalid_options;
    if (status == detail::ok) status = hessian_ == unset ? Status::invalid_model : hessian_;
    if (status == detail::ok && !detail::all_finite(centre != nullptr ? *centre : gradient))
      status = centre != nullptr ? Status::invalid_start : Status::operator_not_finite;
    Vec x = centre != nullptr ? *centre : detail::zeros<Scalar, N>();
    int steps = 0;
    if (status == detail::ok) {
      const detail::QuadraticCost<Scalar, N, Factor> cost{factor_, gradient, centre};
      const auto outcome = qp_.solve(cost, View{set}, budget, x);
      status = outcome.status;
      steps = outcome.steps;
    }
    solved_ = status == detail::ok;
    if (!solved_) x = detail::safe_point(polyhedron, x);
    return {solved_ ? Status::solved : status, detail::to_vector(x), steps};
  }

  /// All zero bits, so that a static needs no image in flash.
  static constexpr Status unset{};

  Status hessian_ = unset;  // ok, or what is wrong with it
  bool solved_ = false;
  Factor factor_{};
  detail::DenseQp<Scalar, N, MaxRows, detail::max_soft_rows<Set>> qp_;
};

/// The QpSolver for a set type, such as a SoftPolyhedron.
template <class Set>
using QpSolverFor = QpSolver<typename Set::Scalar, Set::variables, Set::max_rows, Set>;

}  // namespace minty
