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
  bool exists() const { return source_ != Source::none; }
  bool is_exact() const { return source_ == Source::exact; }
  bool is_from_differences() const { return source_ == Source::differences; }

  void reset() {
    source_ = Source::none;
    step_.reset();
  }

  /// For a new problem, of which this is only a guess.
  void doubt() {
    if (is_exact()) source_ = Source::jacobian;
  }

  /// Takes an exact matrix, and keeps the factors if it is the one they were built for. True if
  /// it is another.
  MINTY_DETAIL_OUTLINE bool adopt(const Matrix<Scalar, size>& given) {
    const auto& exact = by_columns(given);
    const bool changed = !exists() || !same_bits(matrix_, exact.data());
    source_ = Source::exact;
    if (changed) {
      for (int j = 0; j < size; ++j) std::memcpy(&matrix_[j], exact.data() + j * size, sizeof(Vec));
      step_.invalidate();
    }
    step_.look_for_symmetry(matrix_);
    return changed;
  }

  void begin_rebuild() {
    step_.invalidate();
    differences_.start();
  }

  /// Linearises at space.current. space.trial is scratch space until this returns ok.
  template <class Space>
  MINTY_DETAIL_OUTLINE Status rebuild(Call<Set>& call, Space& space) {
    bool finite = call.oracle.jacobian != nullptr && !differences_.under_way();
    if (finite) call.oracle.jacobian(call.oracle.target, space.current.x, matrix_);
    for (int j = 0; finite && j < size; ++j) finite = all_finite(matrix_[j]);
    // Differences also stand in where a derivative is infinite, as that of a root is at 0.
    if (!finite && !differences_.under_way()) {
      if (call.oracle.jacobian != nullptr) source_ = Source::none;
      differences_.choose_spacing(call.polyhedron(), space.current.x, sizes(call, space));
    }
    const Status status = finite ? ok : differences_.run(call, space, space.trial, step_, matrix_);
    source_ = status != ok ? Source::none : (finite ? Source::jacobian : Source::differences);
    return status;
  }

  /// Returns ok, `stalled`, or `stopped`, after which the same call goes on.
  MINTY_DETAIL_OUTLINE Status find_step(const Set& set, const Point& from, Vec& step,
                                        const Deadline& deadline = {},
                                        Outset outset = Outset::close) {
    const Status status = step_.find(set, matrix_, from.x, from.u, step, outset, deadline);
    if (status == Status::stalled) step_.reset();
    return status;
  }

  /// The step from x for this value of T, with `extra` on the diagonal of the matrix.
  MINTY_DETAIL_ONCE bool find_regularised_step(const Set& set, const Vec& x, const Vec& value,
                                               const Vec& extra, Vec& step) {
    Vec diagonal;
    for (int j = 0; j < size; ++j)
      diagonal[j] = std::exchange(matrix_[j][j], matrix_[j][j] + extra[j]);
    step_.invalidate();
    const bool found = step_.find(set, matrix_, x, value, step, Outset::close, {}) == ok;
    for (int j = 0; j < size; ++j) matrix_[j][j] = diagonal[j];
    step_.invalidate();  // the multipliers stay, to show the next step which rows hold
    return found;
  }

  bool disproves(const Set& set, const Point& from) {
    return step_.disproves(set, matrix_, from.x, from.u);
  }

  /// Broyden's update, weighted so that the variables' units do not matter.
  MINTY_DETAIL_OUTLINE void learn(const Point& from, const Point& to,
                                  const Units<Scalar, size>& units) {
    const Vec move = difference(to.x, from.x);
    Vec weighted;
    for (int j = 0; j < size; ++j) weighted[j] = move[j] / (step_.scale(j) * step_.scale(j));
    const Scalar length = dot(weighted, move);
    // Across a move this short, the change in T is mostly rounding.
    if (!is_finite(length) || length < 1 / huge<Scalar> ||
        units.extent(move) < beyond_rounding<Scalar> * units.extent(to.x)) {
      return;
    }
    copy(weighted, scaled(-1 / length, weighted));
    Vec surprise = difference(from.u, to.u);
    add_product(surprise, matrix_, move);
    for (int j = 0; j < size; ++j) add_scaled(matrix_[j], weighted[j], surprise);
    step_.add_rank_one(surprise, weighted);
  }

  void add_image(const Vec& x, Vec& sum) const { add_product(sum, matrix_, x); }

  /// The sum of the magnitudes of the terms of matrix x, entry by entry.
  MINTY_DETAIL_KERNEL Vec terms(const Vec& x) const {
    Vec sum;
    set_zero(sum);
    for (int j = 0; exists() && j < size; ++j) {
      for (int i = 0; i < size; ++i) sum[i] += magnitude(matrix_[j][i] * x[j]);
    }
    return sum;
  }

  const Columns<Scalar, size>& matrix() const { return matrix_; }
  /// For a run that makes another matrix of it.
  Columns<Scalar, size>& take_matrix() {
    reset();
    return matrix_;
  }

  NewtonStep<Set>& step() { return step_; }

 private:
  enum class Source : std::uint8_t { none, differences, jacobian, exact };

  /// In the user's own units a size is at least 1. A variable that stands at zero among large terms
  /// must move as far as they do to be felt.
  template <class Space>
  Vec sizes(const Call<Set>& call, const Space& space) const {
    Vec result = space.sizes(call, space.current.x, space.typical_extent(space.current.x),
                             space.units.lengths() == nullptr ? 1 : 0);
    constexpr Scalar resolved = 1024 * Precision<Scalar>::root_epsilon;  // three digits of T
    const Vec felt = terms(space.current.x);
    for (int j = 0; exists() && j < size; ++j) {
      const Scalar value = felt[j] / (2 * size) + resolved * magnitude(space.current.u[j]);
      result[j] = larger(result[j], step_.unit(j) * (step_.unit(j) * value));
    }
    return result;
  }

  Source source_ = Source::none;
  Differences<Scalar, size> differences_;
  Columns<Scalar, size> matrix_{};
  NewtonStep<Set> step_;
};

}  // namespace minty::detail
