// The linearised problem on a SoftPolyhedron: the same pivoting, with a staircase for each soft
// row.
#pragma once

#include "minty/detail/pivoting/newton_step.hpp"
#include "minty/detail/soft/audit.hpp"
#include "minty/detail/soft/damping.hpp"

namespace minty {

template <class ScalarType, int N, int MaxRows, int MaxSoft>
class SoftPolyhedron;

namespace detail {

template <class Scalar, int N, int MaxRows, int MaxSoft>
inline constexpr int max_soft_rows<SoftPolyhedron<Scalar, N, MaxRows, MaxSoft>> = MaxSoft;

template <class Scalar, int N, int MaxRows, int MaxSoft>
class NewtonStep<SoftPolyhedron<Scalar, N, MaxRows, MaxSoft>>
    : public DampedSolver<Scalar, N, MaxRows, MaxSoft> {
  using Set = SoftPolyhedron<Scalar, N, MaxRows, MaxSoft>;
  using Vec = Array<Scalar, N>;
  using Mat = Columns<Scalar, N>;
  using Bounds = Region<Scalar, N>;

 public:
  using ByRow = Array<Scalar, MaxRows>;

  /// step = the move from x after which u + matrix step solves the problem.
  Status find(const Set& set, const Mat& matrix, const Vec& x, const Vec& u, Vec& step,
              Outset outset, const Deadline& deadline) {
    Bounds bounds;
    bounds.describe_bounds(Access::polyhedron(set), x);
    return find(set, bounds, Access::soft(set).softness.data, matrix, u, step, outset, deadline);
  }

  /// The same from the origin of `bounds`, within them, and with other weights.
  MINTY_DETAIL_OUTLINE Status find(const Set& set, const Bounds& bounds,
                                   const Softness<Scalar>* softness, const Mat& matrix,
                                   const Vec& u, Vec& step, Outset outset,
                                   const Deadline& deadline) {
    SoftRows<Set> rows(set, bounds);
    const Status status = this->solve_softly(matrix, u, rows, softness, step, outset, deadline);
    if (status != ok) return status;
    visit_kinks(set, [&](int j, Scalar kink) {
      step[j] = clamped(kink - (*bounds.origin)[j], bounds.lower[j], bounds.upper[j]);
    });
    return ok;
  }

  /// Removes what rounding has added to the last step's end, where that is a kink of one variable.
  void rest_on_kinks(const Set& set, Vec& x) {
    const auto& polyhedron = Access::polyhedron(set);
    visit_kinks(set, [&](int j, Scalar kink) {
      x[j] = clamped(kink, polyhedron.lower()[j], polyhedron.upper()[j]);
    });
  }

  /// Keeps the factors only if their rows are still those of the set.
  void check_rows(const Set& set) {
    const Bounds unused{};
    this->follow_rows(SoftRows<Set>(set, unused));
  }

  /// Of the last step, by row.
  void read_multipliers(const Set& set, ByRow& multipliers) const {
    for (int i = 0; i < set.rows(); ++i) multipliers[i] = 0;
    const auto& members = this->members();
    for (int slot = 0; slot < members.size(); ++slot)
      multipliers[members[slot].row] = members[slot].multiplier;
  }

  /// As on a polyhedron. The soft rows' force there is left in soft_force().
  template <class Point>
  MINTY_DETAIL_OUTLINE Outcome explain(const Set& set, const Point& start, Point& end,
                                       bool /*moved*/) {
    ByRow multipliers;
    read_multipliers(set, multipliers);
    const Audit<Set> audit(set, Access::soft(set).softness.data, multipliers, end.x, nullptr,
                           end.u);
    const auto& polyhedron = Access::polyhedron(set);
    Scalar length = 0;
    const Outcome outcome = weigh_excess(polyhedron, this->scales(), start, end, audit.excess,
                                         audit.terms, audit.tight, length);
    if (outcome != Outcome::explained) return outcome;
    if (!this->is_trusty()) return Outcome::doubtful;
    Scalar force = 0;
    for (int j = 0; j < N; ++j) {
      const Scalar push = audit.excess[j];
      const Scalar bound = push > 0 ? polyhedron.lower()[j] : polyhedron.upper()[j];
      if (end.x[j] != bound || magnitude(push) <= epsilon<Scalar> * audit.terms[j])
        force = larger(force, audit.terms[j]);
    }
    end.residual = capped(length + epsilon<Scalar> * force + magnified(audit.largest_shift));
    copy(soft_force_, audit.soft_force);
    return outcome;
  }

  const Vec& soft_force() const { return soft_force_; }

  /// How far the last step may move if every row does by this much.
  Scalar magnified(Scalar shift) {
    return shift > 0 ? shift * (1 + this->pivoting().sensitivity(this->scales())) : 0;
  }

  /// How far the last step may move, in this metric, if each force is off by `errors` and each row
  /// by its `shift`. Where firm limits take up an error it counts for nothing.
  MINTY_DETAIL_OUTLINE Scalar leak(const Vec& errors, const ByRow& shift, const Vec& metric) {
    const auto& path = this->pivoting().path();
    auto& tableau = this->pivoting().tableau();
    const auto& scales = this->scales();
    std::decay_t<decltype(path.z)> squares;  // of how far each basic variable moves
    set_zero(squares);
    Scalar let_go = 0;
    for (int i = 0; i < tableau.size(); ++i) {
      Scalar error = scales.row[i] * (i < N ? errors[i] : shift[this->members()[i - N].row]);
      if (i >= N && this->members()[i - N].idle) let_go += std::exchange(error, Scalar{0});
      if (error == 0) continue;
      if (i < N && !tableau.is_basic(i)) {
        squares[tableau.place_of(tableau.complement(i))] += error * error;
        continue;
      }
      error *= path.grip(i);
      const auto& column =
          tableau.column(tableau.place_of(tableau.is_basic(i) ? tableau.complement(i) : i));
      for (int r = 0; r < tableau.size(); ++r)
        squares[r] += (error * column[r]) * (error * column[r]);
    }
    Scalar moves = 0;
    for (int r = 0; r < tableau.size(); ++r) {
      if (const int j = tableau.basic(r); j < N) {
        moves += squares[r] * (scales.column[j] * metric[j] * scales.column[j]);
      } else if (!tableau.is_z(j) || Staircase<Scalar>::is_upright(path.segment_of(j))) {
        // A force lets go at the end of its range.
        let_go += larger(root(squares[r]) - path.margin(r), Scalar{0});
      }
    }
    return capped((this->is_damped() ? 2 : 1) * (root(moves) + let_go));
  }

 private:
  /// Calls visit(j, value) for each soft row that holds variable j, alone, at that value.
  template <class Visit>
  void visit_kinks(const Set& set, const Visit& visit) {
    const auto& members = this->members();
    for (int slot = 0; slot < members.size(); ++slot) {
      const int row = members[slot].row;
      const int j = Access::soft(set).axis[row];  // NOLINT(bugprone-signed-char-misuse): a number
      const int side = this->pivoting().path().segment_of(N + slot);
      if (j < 0 || !Staircase<Scalar>::is_upright(side)) continue;
      const auto given = SoftRows<Set>::given_row(set, row);
      visit(j, (side > 0 ? given.offset : given.floor) / (*given.normal)[j]);
    }
  }

  Vec soft_force_{};
};

}  // namespace detail
}  // namespace minty
