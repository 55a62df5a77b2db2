// Solves a relaxation with any M, as a mixed linear complementarity problem, by Lemke's method.
//
// A variable's pair is its step z and its entry w of the Lagrangian's gradient. A row's is its
// value z, between its two sides, and minus its multiplier. The tableau works in the changes of the
// multipliers, so each further solve refines the last.
#pragma once

#include "minty/detail/pivoting/first_basis.hpp"
#include "minty/detail/pivoting/soft_pairs.hpp"

namespace minty::detail {

/// Where a path starts, in the order in which they are tried.
enum class Attempt : std::uint8_t {
  direct,     // where shortcuts from the last basis, or from none, have ended
  nearby,     // at the current point, which finds the nearby solution
  corner,     // from which the path arrives on a bounded box with no equalities
  wandering,  // at the current point, and it may rise
};

/// A short tableau is unrolled. In a tall one the work follows the pairs in use.
constexpr bool is_tall(int variables, int rows) { return rows > 0 && variables + rows > 24; }

template <class Scalar, int N, int Capacity, bool Soft = false>
class PivotingStep {
  static constexpr int pairs = is_tall(N, Capacity) ? in_chunks(N + Capacity) : N + Capacity;
  using Stairs = std::conditional_t<Soft, Staircases<Scalar, N, Capacity>, NoStaircases>;
  using Path = PivotPath<Scalar, pairs, is_tall(N, Capacity) ? 0 : N, usual_doubt, Stairs>;
  using Table = typename Path::Table;
  using Column = Array<Scalar, pairs>;
  using Problem = Relaxation<Scalar, N, Capacity>;
  using Scaling = Scales<Scalar, N, Capacity>;

 public:
  using Vec = Array<Scalar, N>;

  /// Must come first.
  void begin() {
    invalidate();
    tableau_.reset(0);
  }
  void invalidate() { stage_ = Stage::unfactored; }
  bool has_factors() const { return stage_ != Stage::unfactored; }

  Table& tableau() { return tableau_; }
  /// Where the last path ended.
  const Column& end() const { return path_.z; }

  /// `artificial_bound` stands in for absent bounds, in the scaled variables.
  MINTY_DETAIL_ONCE Status solve(const Problem& problem, Attempt attempt, Scalar artificial_bound,
                                 Vec& step) {
    if (stage_ != Stage::on_path) {
      const Scalar noise = load(problem, artificial_bound);
      if constexpr (Soft) {
        const bool factored = stage_ == Stage::factored;
        if (!soft_pairs(problem).load(factored) && factored) invalidate();
      }
      place_nonbasic(attempt == Attempt::corner);
      const bool fresh = stage_ == Stage::unfactored;
      const Status status = stage_ == Stage::factored ? ok : factorise(problem, attempt);
      if (status != ok) return status;
      if constexpr (Soft) {
        if (stage_ != Stage::factored) soft_pairs(problem).adopt_basis(attempt != Attempt::corner);
      }
      path_.begin(tableau_, noise, attempt == Attempt::direct);
      if (fresh) path_.sweep_first(N);
    }
    Status status = path_.cut_short(tableau_, problem.deadline);
    if (status == Status::stalled)
      status = path_.follow(tableau_, attempt <= Attempt::nearby, problem.deadline);
    stage_ = status == ok ? Stage::factored
                          : (status == Status::stopped ? Stage::on_path : Stage::unfactored);
    if (status == ok) unload(problem, step);
    return status;
  }

  /// For another problem than the one whose path was interrupted. Its basis is a good start.
  MINTY_DETAIL_OUTLINE void leave_path() {
    if (stage_ != Stage::on_path) return;
    stage_ = path_.leave(tableau_) ? Stage::factored : Stage::unfactored;
    for (int i = 0; i < tableau_.size(); ++i) side_[i] = side_of(i);
  }

  /// Gives the tableau the row that has just taken this slot.
  MINTY_DETAIL_OUTLINE void admit(const Problem& problem, int slot) {
    const int i = N + slot;
    const Vec& normal = *problem.working.row[slot].normal;
    Scaling& scales = problem.scales;
    scales.choose_for_row(slot, normal);
    Column column;
    Column row;
    set_zero(column);
    set_zero(row);
    for (int j = 0; j < N; ++j) {
      column[j] = -scales.column[i] * (scales.row[j] * normal[j]);
      row[j] = scales.row[i] * (scales.column[j] * normal[j]);
    }
    if (i < tableau_.size()) tableau_.rename(i);
    tableau_.set_pair(i, column, row);
    tableau_.rename(i);
    side_[i] = Side::between;
    if constexpr (Soft) path_.stairs(i) = {};
  }

  /// Follows M += left right^T.
  void add_rank_one(const Scaling& scales, const Vec& left, const Vec& right) {
    Column scaled_left;
    Column scaled_right;
    set_zero(scaled_left);
    set_zero(scaled_right);
    for (int j = 0; j < N; ++j) {
      scaled_left[j] = scales.row[j] * left[j];
      scaled_right[j] = scales.column[j] * right[j];
    }
    if (stage_ != Stage::factored || !tableau_.add_rank_one(scaled_left, scaled_right))
      invalidate();
  }

  /// How far the solution moves when each member that pushes moves by 1.
  Scalar sensitivity(const Scaling& scales) {
    if (!tableau_.take_change()) return sensitivity_;
    Scalar sum = 0;
    for (int i = N; i < smaller(tableau_.size(), N + Capacity); ++i) {
      if (tableau_.is_basic(i) && !path_.is_soft(i)) continue;
      const Column& column =
          tableau_.column(tableau_.place_of(path_.is_soft(i) ? Table::complement(i) : i));
      Scalar largest = 0;
      for (int r = 0; r < tableau_.size(); ++r) {
        const int j = tableau_.basic(r);
        if (j < N) largest = larger(largest, magnitude(column[r]) * scales.column[j]);
      }
      sum += largest * static_cast<Scalar>(path_.grip(i)) * scales.row[i];
    }
    return sensitivity_ = sum;
  }

  /// Whether the artificial bound holds the last answer back. If so, end() is the way out.
  MINTY_DETAIL_OUTLINE bool presses(const Problem& problem, Scalar artificial_bound) {
    Scalar pressure = 0;
    for (int j = 0; j < N; ++j) {
      if (magnitude(path_.z[j]) == artificial_bound)
        pressure = larger(pressure, magnitude(path_.w_of(tableau_, j)));
    }
    for (int slot = 0; slot < problem.members.size(); ++slot)
      path_.z[N + slot] = problem.members[slot].multiplier / problem.scales.column[N + slot];
    return pressure > beyond_rounding<Scalar> * problem.scales.size_of_value(problem.u);
  }

  SoftPairs<Scalar, N, Path, Problem> soft_pairs(const Problem& problem) {
    return {path_, tableau_, problem};
  }

  /// For reading the last answer.
  Path& path() { return path_; }

 private:
  enum class Stage : std::uint8_t { unfactored, entering, factored, on_path };
  enum class Side : std::uint8_t { between, lower, upper };

  EIGEN_ALWAYS_INLINE void load_range(int i, Scalar lower, Scalar upper, Scalar factor,
                                      Scalar absent) {
    path_.lower[i] = is_absent(lower) ? -absent : lower * factor;
    path_.upper[i] = is_absent(upper) ? absent : upper * factor;
  }

  /// Returns the rounding of u and of the offsets, by which redundant conditions can disagree.
  MINTY_DETAIL_HOT Scalar load(const Problem& problem, Scalar artificial_bound) {
    const Scaling& scales = problem.scales;
    const auto& working = problem.working;
    Vec gradient = problem.u;
    size_ = static_cast<std::int16_t>(N + problem.members.size());
    for (int slot = 0; slot < problem.members.size(); ++slot) {
      const int i = N + slot;
      const auto& row = working.row[slot];
      const Scalar multiplier = problem.members[slot].multiplier;
      if (multiplier != 0) add_scaled(gradient, multiplier, *row.normal);
      load_range(i, row.floor, row.offset, scales.row[i], huge<Scalar>);
      path_.constant[i] = -multiplier / scales.column[i];
    }
    Scalar extent = 0;
    for (int j = 0; j < N; ++j) {
      const Scalar inverse = 1 / scales.column[j];
      load_range(j, working.lower[j], working.upper[j], inverse, artificial_bound);
      path_.constant[j] = gradient[j] * scales.row[j];
      extent = larger(extent, magnitude((*working.origin)[j]) * inverse);
    }
    return 2 * epsilon<Scalar> * extent;
  }

  /// On the last basis's sides, at the current point, or at the corner that T pushes toward. A row
  /// can only rest on a side.
  void place_nonbasic(bool from_corner) {
    for (int i = 0; i < smaller<int>(size_, pairs); ++i) {
      Scalar bound = 0;
      if (stage_ == Stage::factored) {
        if (side_[i] != Side::between)
          bound = side_[i] == Side::lower ? path_.lower[i] : path_.upper[i];
      } else if (from_corner || i >= N) {
        const bool up =
            !is_absent(path_.upper[i]) && (path_.constant[i] < 0 || is_absent(path_.lower[i]));
        bound = up ? path_.upper[i] : path_.lower[i];
      }
      path_.z[i] = is_absent(bound) ? 0 : bound;
    }
  }

  MINTY_DETAIL_HOT void fill(const Problem& problem) {
    const Scaling& scales = problem.scales;
    const int size = smaller<int>(size_, N + Capacity);
    tableau_.reset(size);
    for (int j = 0; j < size; ++j) {
      Column& column = tableau_.column(j);
      for (int i = N; i < pairs; ++i) column[i] = 0;
      const Vec& source = j < N ? problem.matrix[j] : *problem.working.row[j - N].normal;
      const Scalar scale = j < N ? scales.column[j] : -scales.column[j];
      MINTY_DETAIL_UNROLL
      for (int i = 0; i < N; ++i) column[i] = scale * (scales.row[i] * source[i]);
      if (j < N) continue;
      for (int i = 0; i < N; ++i)
        tableau_.column(i)[j] = scales.row[j] * (scales.column[i] * source[i]);
      tableau_.rename(j);
    }
  }

  /// Frees each variable that is between its bounds, and holds each row that has pushed. If those
  /// are singular it does so for the equations alone, and the path brings in the others as it needs
  /// them.
  MINTY_DETAIL_ONCE Status factorise(const Problem& problem, Attempt attempt) {
    for (const bool equations_only : {false, true}) {
      if (std::exchange(stage_, Stage::entering) == Stage::unfactored) {
        fill(problem);
        if (attempt == Attempt::direct) return ok;
        first_basis_.begin(size_, equations_only, [&](int i) {
          if constexpr (Soft) {
            if (path_.is_soft(i))
              return !equations_only && attempt != Attempt::corner && soft_pairs(problem).holds(i);
          }
          const Scalar lower = path_.lower[i];
          const Scalar upper = path_.upper[i];
          if (i < N ? is_absent(lower) && is_absent(upper) : lower == upper) return true;
          if (equations_only) return false;
          return i < N ? path_.is_between(i) : path_.constant[i] != 0 && attempt != Attempt::corner;
        });
      }
      const Status status = first_basis_.enter(tableau_, problem.deadline);
      if (status != Status::stalled) return status;
      invalidate();
    }
    return Status::stalled;
  }

  EIGEN_ALWAYS_INLINE Side side_of(int i) const {
    if (path_.z[i] <= path_.lower[i]) return Side::lower;
    return path_.z[i] >= path_.upper[i] ? Side::upper : Side::between;
  }

  MINTY_DETAIL_HOT void unload(const Problem& problem, Vec& step) {
    path_.read_solution(tableau_);
    for (int j = 0; j < N; ++j) {
      const Side side = side_[j] = side_of(j);
      const Scalar bound =
          side == Side::lower ? problem.working.lower[j] : problem.working.upper[j];
      step[j] =
          side == Side::between || is_absent(bound) ? path_.z[j] * problem.scales.column[j] : bound;
    }
    for (int slot = 0; slot < problem.members.size(); ++slot) {
      const int i = N + slot;
      side_[i] = side_of(i);
      problem.members[slot].multiplier = -path_.w_of(tableau_, i) * problem.scales.column[i];
      problem.members[slot].idle = tableau_.is_basic(i);
      if constexpr (Soft) {
        if (path_.is_soft(i)) soft_pairs(problem).unload(i);
      }
    }
  }

  Stage stage_;
  std::int16_t size_;
  Array<Side, pairs> side_;
  FirstBasis<Scalar, pairs> first_basis_;
  Scalar sensitivity_;  // since the tableau last changed
  Path path_;
  Table tableau_;
};

}  // namespace minty::detail
