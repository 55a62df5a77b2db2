// The linear model of T: its matrix, where that comes from, and the Newton step it predicts.
#pragma once

#include "minty/detail/pivoting/newton_step.hpp"
#include "minty/detail/solver/differences.hpp"

namespace minty::detail {

template <class Set>
class Model {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  using Vec = Array<Scalar, size>;
  using Point = Sample<Scalar, size>;

 public:
  bool exists() const { return exists_; }

  void reset() {
    exists_ = false;
    step_.reset();
  }

  /// Takes an exact matrix, and keeps the factors if it is the one they were built for.
  MINTY_DETAIL_OUTLINE void adopt(const Matrix<Scalar, size>& given) {
    const auto& exact = by_columns(given);
    // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): equal bits are what is asked
    if (exists_ && std::memcmp(&matrix_, exact.data(), sizeof matrix_) == 0) return;
    std::memcpy(&matrix_, exact.data(), sizeof matrix_);
    step_.invalidate();
    exists_ = true;
  }

  void begin_rebuild() {
    step_.invalidate();
    differences_.start();
  }

  /// Linearises at space.current. `spare` is scratch space until this returns ok.
  template <class Space>
  MINTY_DETAIL_OUTLINE Status rebuild(Call<Set>& call, Space& space, Point& spare) {
    exists_ = false;
    bool finite = call.oracle.jacobian != nullptr && !differences_.under_way();
    if (finite) call.oracle.jacobian(call.oracle.target, space.current.x, matrix_);
    for (int j = 0; finite && j < size; ++j) finite = all_finite(matrix_[j]);
    // Differences also stand in where a derivative is infinite, as that of a root is at 0.
    const Status status = finite ? ok : differences_.run(call, space, spare, step_, matrix_);
    exists_ = status == ok;
    return status;
  }

  MINTY_DETAIL_OUTLINE bool find_step(const Set& set, const Point& from, Vec& step,
                                      bool from_corner = false) {
    if (step_.find(set, matrix_, from.x, from.u, step, from_corner) && all_finite(step))
      return true;
    step_.reset();
    return false;
  }

  /// Broyden's update, weighted so that the variables' units do not matter.
  MINTY_DETAIL_OUTLINE void learn(const Point& from, const Point& to) {
    const Vec move = difference(to.x, from.x);
    Vec weighted;
    for (int j = 0; j < size; ++j) weighted[j] = move[j] / (step_.scale(j) * step_.scale(j));
    const Scalar length = dot(weighted, move);
    // Across a move this short, the change in T is mostly rounding.
    if (!is_finite(length) || length < 1 / huge<Scalar> ||
        largest_magnitude(move) < 64 * epsilon<Scalar> * largest_magnitude(to.x)) {
      return;
    }
    copy(weighted, scaled(-1 / length, weighted));
    Vec surprise = difference(from.u, to.u);
    add_product(surprise, matrix_, move);
    for (int j = 0; j < size; ++j) add_scaled(matrix_[j], weighted[j], surprise);
    step_.add_rank_one(surprise, weighted);
  }

  void add_image(const Vec& x, Vec& sum) const { add_product(sum, matrix_, x); }

  /// About how much of T(x) is rounding.
  MINTY_DETAIL_OUTLINE Scalar rounding(const Vec& x) const {
    Scalar sum = 0;
    for (int j = 0; exists_ && j < size; ++j)
      sum += largest_magnitude(matrix_[j]) * magnitude(x[j]);
    return 4 * epsilon<Scalar> * sum;
  }

  NewtonStep<Set>& step() { return step_; }

 private:
  bool exists_ = false;
  Differences<Scalar, size> differences_;
  Columns<Scalar, size> matrix_{};
  NewtonStep<Set> step_;
};

}  // namespace minty::detail
