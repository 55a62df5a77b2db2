// The proximal point method, for a linearised problem that is too stiff for the pivoting. Where
// other limits hold a row whose quadratic weight dwarfs the matrix, its compliance is lost in
// rounding. The matrix is then regularised, in passes that each pull toward the last answer. Those
// limits mostly hold the same directions, so few passes are needed. Without it, 13% of the skew
// games that were tried at a weight of 1e6 in float go unsolved.
#pragma once

#include "minty/detail/pivoting/affine_solver.hpp"

namespace minty::detail {

template <class Scalar, int N, int MaxRows, int MaxSoft>
class RegularisedSolver : public AffineSolver<Scalar, N, MaxRows, 0, MaxSoft> {
  using Base = AffineSolver<Scalar, N, MaxRows, 0, MaxSoft>;
  using Vec = Array<Scalar, N>;
  using Mat = Columns<Scalar, N>;

 public:
  /// Whether the factors tell, within a factor of 2, how the answer responds to T.
  bool is_trusty() const { return !regularised_ || 2 * regularised_share_ <= 1; }

  /// Without the regularisation, in whose units T would be too small to judge.
  Scalar unit(int j) const { return regularised_ && unit_[j] > 0 ? unit_[j] : Base::unit(j); }

 protected:
  /// As solve(), with a softness for each row.
  template <class Rows>
  Status solve_softly(const Mat& matrix, const Vec& u, Rows& rows, const Softness<Scalar>* softness,
                      Vec& step, Outset outset, const Deadline& deadline) {
    this->pivoting().path().softness = softness;
    if (std::exchange(regularised_, false)) this->reset();
    const Status status = this->solve(matrix, u, rows, step, outset, deadline);
    bool sound = status != Status::stalled;
    for (int i = N; status == ok && sound && i < N + this->members().size(); ++i)
      sound = !is_locked(i);
    return sound ? status : solve_regularised(matrix, u, rows, softness, step);
  }

 private:
  /// The share of a row's stiffness that the pivoting can still tell from none.
  static constexpr Scalar least_stiffness = 1024 * epsilon<Scalar>;
  /// Each adds the rows that were in the way, and the last adds all.
  static constexpr int most_rounds = 4;
  static constexpr int most_passes = 12;

  /// Whether a stiff row that gives way is held by other limits, or has ended the path.
  MINTY_DETAIL_SHARED bool is_locked(int i) {
    const auto& path = this->pivoting().path();
    if (!Staircase<Scalar>::is_outer(path.segment_of(i)) ||
        4 * path.stairs(i).outward.cosine > least_stiffness) {
      return false;
    }
    return !this->pivoting().tableau().is_basic(i) || least_stiffness * own_response(i) > 1;
  }

  /// Of a basic z to its w.
  Scalar own_response(int i) {
    auto& tableau = this->pivoting().tableau();
    return magnitude(tableau.column(tableau.place_of(tableau.complement(i)))[tableau.place_of(i)]);
  }

  template <class Rows>
  MINTY_DETAIL_OUTLINE Status solve_regularised(Mat matrix, const Vec& u, Rows& rows,
                                                const Softness<Scalar>* softness, Vec& step) {
    for (int j = 0; j < N; ++j) unit_[j] = matrix[j][j] > 0 ? 1 / root(matrix[j][j]) : 0;
    Vec regularisation{};
    Status status = Status::stalled;
    for (int round = 1; round <= most_rounds; ++round) {
      Vec more{};
      for (int row = 0; row < rows.count(); ++row) {
        const int slot = this->members().slot_of(row);
        const bool in_tableau = slot >= 0 && N + slot < this->pivoting().tableau().size();
        const bool all = round == most_rounds && status != ok;
        if (!is_finite(softness[row].linear) || !(all || (in_tableau && is_locked(N + slot))))
          continue;
        const Vec& normal = *rows.as_given(row).normal;
        add_scaled(more, least_stiffness * softness[row].quadratic, product(normal, normal));
      }
      if (largest_magnitude(more) == 0) continue;
      for (int j = 0; j < N; ++j) matrix[j][j] += more[j];
      add_scaled(regularisation, Scalar{1}, more);
      this->reset();
      regularised_ = true;
      status = settle(matrix, regularisation, u, rows, step);
    }
    regularised_share_ = 0;
    for (int j = 0; status == ok && j < N; ++j) {
      if (this->pivoting().tableau().is_basic(j))
        regularised_share_ += regularisation[j] * Base::unit(j) * Base::unit(j) * own_response(j);
    }
    return status;
  }

  /// Goes on while each pass halves the regularisation's pull.
  template <class Rows>
  Status settle(const Mat& matrix, const Vec& regularisation, const Vec& u, Rows& rows, Vec& step) {
    set_zero(step);
    Scalar pull = huge<Scalar>;
    for (int pass = 0; pass < most_passes; ++pass) {
      const Vec last = step;
      const Vec pulled = difference(u, product(regularisation, last));
      if (this->solve(matrix, pulled, rows, step, Outset::cold) != ok) return Status::stalled;
      const Scalar before =
          std::exchange(pull, norm(product(regularisation, difference(step, last))));
      if (2 * pull >= before) break;
    }
    return ok;
  }

  bool regularised_ = false;      // the factors are those of a stiffer matrix
  Scalar regularised_share_ = 0;  // of what holds the variables that are free to move
  Vec unit_{};
};

}  // namespace minty::detail
