// The linearised problem on a SoftPolyhedron: the same pivoting, with a staircase for each soft
// row.
#pragma once

#include "minty/detail/pivoting/newton_step.hpp"
#include "minty/detail/soft/audit.hpp"
#include "minty/detail/soft/regularised_solver.hpp"

namespace minty {

template <class ScalarType, int N, int MaxRows, int MaxSoft>
class SoftPolyhedron;

namespace detail {

template <class Scalar, int N, int MaxRows, int MaxSoft>
inline constexpr int max_soft_rows<SoftPolyhedron<Scalar, N, MaxRows, MaxSoft>> = MaxSoft;

template <class Scalar, int N, int MaxRows, int MaxSoft>
class NewtonStep<SoftPolyhedron<Scalar, N, MaxRows, MaxSoft>>
    : public RegularisedSolver<Scalar, N, MaxRows, MaxSoft> {
  using Set = SoftPolyhedron<Scalar, N, MaxRows, MaxSoft>;
  using Vec = Array<Scalar, N>;
  using Mat = Columns<Scalar, N>;

 public:
  /// step = the move from x after which u + matrix step solves the problem.
  MINTY_DETAIL_OUTLINE Status find(const Set& set, const Mat& matrix, const Vec& x, const Vec& u,
                                   Vec& step, Outset outset, const Deadline& deadline) {
    Status status = solve_at(set, matrix, x, u, step, outset, deadline);
    if (status != ok) return status;
    Vec end = x;
    add_scaled(end, Scalar{1}, step);
    rest_on_kinks(set, end);
    // A large linear weight makes much of a long step's rounding, so that is refined away
    // here: a nonlinear T's steps have no DirectSolve to do it.
    if (misses_kink(set, end)) {
      Vec value = u;
      add_product(value, matrix, step);
      Vec correction;
      status = solve_at(set, matrix, end, value, correction, Outset::close, {});
      if (status != ok) return status;
      add_scaled(step, Scalar{1}, correction);
    }
    visit_kinks(set, [&](int j, Scalar kink) { step[j] = kink - x[j]; });
    return ok;
  }

  /// Removes what rounding has added to the last step's end, where that is a kink of one variable.
  void rest_on_kinks(const Set& set, Vec& x) {
    visit_kinks(set, [&x](int j, Scalar kink) { x[j] = kink; });
  }

  /// Keeps the factors only if their rows are still those of the set.
  void check_rows(const Set& set) {
    this->follow_rows(SetRows<Set>(set, Access::polyhedron(set).lower()));
  }

  /// As on a polyhedron. The element that certifies its end is left in element().
  template <class Point>
  MINTY_DETAIL_OUTLINE Outcome explain(const Set& set, const Point& start, Point& end,
                                       bool /*moved*/) {
    Array<Scalar, MaxRows> multipliers;
    for (int i = 0; i < set.rows(); ++i) multipliers[i] = 0;
    const auto& members = this->members();
    for (int slot = 0; slot < members.size(); ++slot)
      multipliers[members[slot].row] = members[slot].multiplier;
    const Audit<Set> audit(set, multipliers, end.x, end.u);
    const auto& polyhedron = Access::polyhedron(set);
    Scalar length = 0;
    const Outcome outcome = test_stationarity(polyhedron, this->scales(), start, end,
                                              audit.stationarity, audit.terms, audit.tight, length);
    if (outcome != Outcome::explained) return outcome;
    if (!this->is_trusty()) return Outcome::doubtful;
    Scalar largest = 0;  // of the terms that no bound balances
    for (int j = 0; j < N; ++j) {
      const Scalar push = audit.stationarity[j];
      const Scalar bound = push > 0 ? polyhedron.lower()[j] : polyhedron.upper()[j];
      if (end.x[j] != bound || magnitude(push) <= epsilon<Scalar> * audit.terms[j])
        largest = larger(largest, audit.terms[j]);
    }
    end.residual = capped(length + epsilon<Scalar> * largest + magnified(audit.largest_shift));
    copy(element_, end.u);
    add_scaled(element_, Scalar{1}, audit.soft_gradient);
    return outcome;
  }

  const Vec& element() const { return element_; }

 private:
  Status solve_at(const Set& set, const Mat& matrix, const Vec& x, const Vec& u, Vec& step,
                  Outset outset, const Deadline& deadline) {
    SetRows<Set> rows(set, x);
    const Softness<Scalar>* softness = Access::soft(set).softness.data;
    return this->solve_softly(matrix, u, rows, softness, step, outset, deadline);
  }

  /// Whether x breaks a row that the pivoting holds exactly.
  bool misses_kink(const Set& set, const Vec& x) {
    Snapping<Scalar, N> snapping(x);
    bool missed = false;
    visit_exact_rows([&](int row, bool /*lower*/) {
      missed = missed || violation_of(given_row(set, row).seen_from(x), snapping) != 0;
    });
    return missed;
  }

  /// How far the last step may move if every row does by this much.
  Scalar magnified(Scalar shift) {
    return shift > 0 ? shift * (1 + this->pivoting().sensitivity(this->scales())) : 0;
  }

  /// Calls visit(row, lower) for each row that the pivoting holds on one of its sides.
  template <class Visit>
  void visit_exact_rows(const Visit& visit) {
    const auto& members = this->members();
    for (int slot = 0; slot < members.size(); ++slot) {
      const int side = this->pivoting().path().segment_of(N + slot);
      if (Staircase<Scalar>::is_upright(side)) visit(members[slot].row, side < 0);
    }
  }

  /// Calls visit(j, value) for each of those that holds variable j, alone, at that value.
  template <class Visit>
  void visit_kinks(const Set& set, const Visit& visit) {
    const auto& polyhedron = Access::polyhedron(set);
    visit_exact_rows([&](int row, bool lower) {
      visit_kink(set, row, lower, [&](int j, Scalar kink) {
        visit(j, clamped(kink, polyhedron.lower()[j], polyhedron.upper()[j]));
      });
    });
  }

  Vec element_{};
};

}  // namespace detail
}  // namespace minty
