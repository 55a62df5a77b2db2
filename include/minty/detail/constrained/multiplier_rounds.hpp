// The method of multipliers between two solves of the augmented operator: the estimates of the
// multipliers, how stiff the penalties are, and whether the violations still fall.
#pragma once

#include "minty/detail/constrained/lagrangian.hpp"

namespace minty::detail {

template <class Scalar, int N, int P>
class MultiplierRounds {
  using Problem = Lagrangian<Scalar, N, P>;
  using Vec = Array<Scalar, N>;
  using Point = Array<Scalar, N + P>;

 public:
  /// Makes a violation as large as a constraint's own terms cost several times the work of u and of
  /// the point's multipliers across the variables' sizes. That holds in any unit of T or of g.
  MINTY_DETAIL_OUTLINE void begin(const Problem& problem, const Point& point, const Vec& sizes,
                                  const Vec& u) {
    const auto at = problem.linearise(Problem::variables_of(point));
    Scalar work = dot_magnitude(u, sizes);
    // Where T is about zero, its bend is all that tells its size.
    if (Columns<Scalar, N> matrix; problem.differentiate_t(Problem::variables_of(point), matrix)) {
      for (int j = 0; j < N; ++j) {
        if (all_finite(matrix[j]))
          work += dot_magnitude(matrix[j], sizes) * sizes[j] / first_stiffness;
      }
    }
    for (int i = 0; i < problem.constraints.count; ++i) {
      terms_[i] = larger(magnitude(at.value[i]), dot_magnitude(at.gradient[i], sizes));
      if (!is_finite(terms_[i]) || terms_[i] == 0) terms_[i] = 1;
      work += magnitude(point[N + i]) * terms_[i];
    }
    if (!is_finite(work) || work == 0) work = 1;
    for (int i = 0; i < problem.constraints.count; ++i)
      penalties.stiffness[i] = first_stiffness * work / terms_[i] / terms_[i];
    set_out(point);
  }

  /// Takes the estimates from a point, and keeps the stiffness.
  void set_out(const Point& point) {
    std::memcpy(penalties.estimate.data, &point[N], sizeof penalties.estimate);
    error_ = filled<Scalar, P>(huge<Scalar>);
    violation_ = huge<Scalar>;
    stagnant_ = 0;
  }

  /// Follows a solve that has ended at the point's variables, and gives it the new estimates.
  MINTY_DETAIL_OUTLINE void update(const Problem& problem, Point& point) {
    const Vec x = Problem::variables_of(point);
    const auto at = problem.linearise(x);
    for (int i = 0; i < problem.constraints.count; ++i) {
      const Scalar multiplier = problem.multiplier(penalties, i, at.value[i]);
      const Scalar error = magnitude(multiplier - penalties.estimate[i]) / penalties.stiffness[i];
      if (error > rounding * dot_magnitude(at.gradient[i], x) && least_fall * error > error_[i])
        penalties.stiffness[i] *= growth;
      point[N + i] = penalties.estimate[i] = multiplier;
      error_[i] = error;
    }
    const Scalar before = std::exchange(violation_, violation_at(problem, x, x));
    stagnant_ = 8 * violation_ > 7 * before ? stagnant_ + 1 : 0;
  }

  void stiffen() { penalties.stiffness = scaled(growth * growth, penalties.stiffness); }

  /// Rounds in a row in which the violations have not fallen.
  int stagnant() const { return stagnant_; }

  /// The length of the violations at x, each as a share of its terms. Those that rounding explains,
  /// in variables of these sizes, do not count.
  MINTY_DETAIL_OUTLINE Scalar violation_at(const Problem& problem, const Vec& x,
                                           const Vec& sizes) const {
    const auto at = problem.linearise(x);
    Array<Scalar, P> shares{};
    for (int i = 0; i < problem.constraints.count; ++i) {
      const Scalar violation = magnitude(problem.violation(i, at.value[i]));
      if (!(violation <= rounding * dot_magnitude(at.gradient[i], sizes)))
        shares[i] = violation / terms_[i];
    }
    return capped(norm(shares));
  }

  /// Under which the augmented cost, without T, is half the square of that length.
  Penalties<Scalar, P> even_penalties(int count) const {
    Penalties<Scalar, P> even{};
    for (int i = 0; i < count; ++i) even.stiffness[i] = 1 / terms_[i] / terms_[i];
    return even;
  }

  /// Whether one player's augmented cost is lower at x, by more than a slope of `tolerance` gives.
  bool lowers_cost(Problem& problem, const Vec& from, const Vec& x, Scalar tolerance) const {
    const Scalar before = problem.augmented_cost(penalties, from);
    return before - problem.augmented_cost(penalties, x) >
           rounding * magnitude(before) + tolerance * norm(difference(x, from));
  }

  /// Whether a round has left the constraints further behind than at its start, and than half
  /// of their terms.
  bool has_strayed(const Problem& problem, const Vec& from, const Vec& x) const {
    return violation_at(problem, x, x) > larger(violation_at(problem, from, from), most_violation);
  }

  /// Of a solve that has run off to x, where the augmented operator is u: whether the constraints
  /// all but hold there and their penalties had next to no part, so that stiffer ones would not
  /// stop it.
  bool has_escaped(const Problem& problem, const Vec& x, const Vec& u) const {
    const auto at = problem.linearise(x);
    Scalar work = 0;
    bool holds = true;
    for (int i = 0; i < problem.constraints.count; ++i) {
      work += magnitude(problem.multiplier(penalties, i, at.value[i]) * at.value[i]);
      holds = holds && magnitude(problem.violation(i, at.value[i])) <=
                           terms_[i] + negligible * dot_magnitude(at.gradient[i], x);
    }
    return holds && work <= negligible * dot_magnitude(u, x);
  }

  Penalties<Scalar, P> penalties{};

 private:
  /// A penalty grows unless its error falls by this, as in Powell's rule.
  static constexpr Scalar least_fall = 4;

  static constexpr Scalar first_stiffness = 16;
  // Shares of a constraint's terms.
  static constexpr Scalar most_violation =
      Scalar{1} / 2;  // within which its linearisation is a guide
  static constexpr Scalar negligible = Scalar{1} / 1024;
  static constexpr Scalar growth = 8;
  static constexpr Scalar rounding = 256 * epsilon<Scalar>;

  int stagnant_ = 0;
  Scalar violation_ = 0;
  Array<Scalar, P> terms_{};  // of each constraint, where the rounds began
  Array<Scalar, P> error_{};  // of the last round, in each constraint's units
};

}  // namespace minty::detail
