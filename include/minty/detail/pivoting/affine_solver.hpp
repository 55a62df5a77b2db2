// Solves the linearised problem: the step d within bounds and rows for which u + M d meets the
// variational inequality. By constraint generation: each round solves it on the working rows, and
// adds the rows that the answer breaks, so work and memory follow the rows that bind.
//
// A game's Controller drives the same PivotPath from control/working_set.hpp, on its multipliers
// alone. That form needs M's inverse, which a singular M here does not have.
#pragma once

#include "minty/detail/pivoting/pivoting_step.hpp"
#include "minty/detail/pivoting/symmetric_step.hpp"

namespace minty::detail {

/// A problem has up to MaxRows rows, of which `Soft` may be soft, and `Supports` more that are
/// likely to bind.
template <class Scalar, int N, int MaxRows, int Supports = 0, int Soft = 0>
class AffineSolver {
 public:
  /// At most N rows bind at once, besides soft ones. The rest is room for those that may.
  static constexpr int capacity = smaller(MaxRows, larger(2 * N, 8) + Soft) + Supports;

 private:
  using Problem = Relaxation<Scalar, N, capacity>;
  using Pivoting = PivotingStep<Scalar, N, capacity, (Soft > 0)>;
  using Symmetric = SymmetricStep<Scalar, N, capacity>;

 public:
  using Vec = Array<Scalar, N>;
  using Mat = Columns<Scalar, N>;
  using Members = typename Problem::Members;

  constexpr AffineSolver() : pivoting_{} {}

  /// Must be called when M changes, except through add_rank_one.
  MINTY_DETAIL_SHARED void invalidate() {
    if (is_symmetric_mode()) (new (&pivoting_) Pivoting)->begin();
    solve_symmetric_ = nullptr;
    pivoting_.invalidate();
    paused_ = false;
  }

  MINTY_DETAIL_SHARED void reset() {
    invalidate();
    members_.forget_multipliers();
  }

  /// Must be called when the normals change, or the number of rows.
  void forget_rows() {
    is_symmetric_mode() ? symmetric_.forget_rows() : pivoting_.invalidate();
    paused_ = false;
    members_.clear();
  }

  /// Looks for symmetry in an M that has no factors. Only a program that calls this links its use.
  void look_for_symmetry([[maybe_unused]] const Mat& matrix) {
    if constexpr (symmetry_pays) {
      if (has_factors() || !is_symmetric<N>(matrix[0].data, asymmetry)) return;
      (new (&symmetric_) Symmetric)->begin();
      solve_symmetric_ = [](Symmetric& method, const Problem& problem, bool goes_on, Vec& step) {
        if (is_lazy && !goes_on) method.drop_idle(problem);
        return method.solve(problem, goes_on, step);
      };
      scales_.follow_diagonal(matrix);
      members_.clear();
    }
  }

  /// The next solve is of another problem than one that was interrupted.
  template <bool KeepsBasis>
  void abandon() {
    if (!std::exchange(paused_, false) || is_symmetric_mode()) return;
    KeepsBasis ? pivoting_.leave_path() : pivoting_.invalidate();
  }

  bool is_symmetric_mode() const { return symmetry_pays && solve_symmetric_ != nullptr; }
  bool has_factors() const { return is_symmetric_mode() || pivoting_.has_factors(); }
  const Members& members() const { return members_; }
  /// A length in which variable j has about unit effect on T.
  Scalar scale(int j) const { return scales_.column[j]; }
  /// The root of the move in variable j that about balances a unit of its own entry of T.
  Scalar unit(int j) const { return root(scales_.column[j] * scales_.row[j]); }

  /// N vectors of scratch space, for use after invalidate().
  Scalar* scratch(int index) { return pivoting_.tableau().column(index).data; }

  /// Returns ok, `stalled` if it finds no solution, or `stopped`. After that, a call with the same
  /// problem goes on.
  template <class Rows>
  MINTY_DETAIL_OUTLINE Status solve(const Mat& matrix, const Vec& u, Rows& rows, Vec& step,
                                    Outset outset, const Deadline& deadline = {}) {
    RegionBuffer<Scalar, N, capacity> working;
    rows.describe_bounds(working);
    const Problem problem{matrix, u, outset, deadline, working, members_, scales_};
    bool goes_on = std::exchange(paused_, false);
    goes_on ? members_.describe(rows, working) : set_out(problem, rows);
    for (; rounds_left_ > 0; goes_on = true) {
      Status status = is_symmetric_mode()
                          ? solve_symmetric_(symmetric_, problem, goes_on, step)
                          : pivoting_.solve(problem, attempt_, artificial_bound_, step);
      if (status == ok) {
        if (!all_finite(step)) break;
        if (!admit_violated(problem, rows, step) && !moves_artificial_bound(problem)) return ok;
        attempt_ = Attempt::direct;
        --rounds_left_;
      } else if (status != Status::stopped) {
        if (!fall_back(problem, rows)) break;
        continue;
      }
      paused_ = status == Status::stopped || deadline.has_passed();
      if (paused_) return Status::stopped;
    }
    return Status::stalled;
  }

  /// Follows M += left right^T.
  void add_rank_one(const Vec& left, const Vec& right) {
    if (is_symmetric_mode()) invalidate();
    pivoting_.add_rank_one(scales_, left, right);
  }

 protected:
  Pivoting& pivoting() { return pivoting_; }
  const Scales<Scalar, N, capacity>& scales() const { return scales_; }

  auto end_at_artificial_bound() const {
    return may_overflow && artificial_bound_ < huge<Scalar> ? &pivoting_.end() : nullptr;
  }

  template <class Rows>
  void follow_rows(const Rows& rows) {
    if (!members_.are_unchanged(rows)) forget_rows();
  }

  /// Checks the rows at x, unless the last solve has ended there and done so.
  template <class Rows>
  void scan_answer(const Rows& rows, const Vec& x, bool moved) {
    if (capacity > 0 && (moved || !is_lazy))
      members_.scan(rows, x, MaxRows, [](int /*row*/, Scalar /*score*/) {});
  }

  /// How far the rounding of the rows may have moved the last answer.
  Scalar shift_of_answer() {
    const Scalar rounding = members_.rounding();
    if (is_symmetric_mode()) return symmetric_.rounding(rounding);
    return rounding * (1 + pivoting_.sensitivity(scales_));
  }

 private:
  static constexpr bool may_overflow = capacity < MaxRows + Supports;
  /// In a short tableau, carrying a row costs less than adding it later.
  static constexpr bool is_lazy = may_overflow || (Supports == 0 && is_tall(N, capacity));

  /// A small tableau is quicker than factors, with or without symmetry.
  static constexpr bool symmetry_pays = Supports + Soft == 0 && (N > 12 || is_lazy);

  /// Of M, as a share of its diagonal: what is taken for rounding.
  static constexpr Scalar asymmetry = 8 * epsilon<Scalar>;

  /// Far more rounds than have been seen to be needed.
  static constexpr int most_rounds = 8 * (N + capacity);
  /// A scan splits the rows into at least this many groups.
  static constexpr int least_groups = 16;
  /// Each row in the tableau costs in every pivot, and the most violated often mends the others.
  static constexpr int pivoting_batch = 4;
  /// The artificial bound stands this many times the problem's size away, and moves out by as much.
  static constexpr Scalar artificial_factor = 256;
  /// This many times its size away the data are lost in rounding, so a point on that bound is a
  /// ray.
  static constexpr Scalar endless = 65536 / epsilon<Scalar>;

  template <class Rows>
  MINTY_DETAIL_ONCE void set_out(const Problem& problem, const Rows& rows) {
    rounds_left_ = most_rounds;
    artificial_bound_ = huge<Scalar>;
    attempt_ = Attempt::direct;
    const bool fresh = !has_factors();
    const bool is_cold = is_symmetric_mode() && !symmetric_.is_warm();
    // A few rows cost the projection less to check than to learn of late.
    if (is_lazy ? is_cold && 2 * rows.count() <= N : members_.size() != rows.count()) {
      members_.fill_up(rows);
    } else if (is_lazy && (fresh || is_cold)) {
      members_.thin_out(rows);
    }
    members_.describe(rows, problem.working);
    if (!fresh) return;
    // Near the answer the limits that bind are known, so shortcuts pay only by leaving rows out.
    const bool direct =
        is_lazy ? problem.outset != Outset::all_rows : problem.outset == Outset::cold;
    if (direct && scales_.suit_diagonal(problem.matrix, problem.working)) return;
    attempt_ = problem.outset == Outset::cold ? Attempt::corner : Attempt::nearby;
    take_all_rows(problem, rows);
  }

  /// False if there is nothing left to try.
  template <class Rows>
  MINTY_DETAIL_OUTLINE bool fall_back(const Problem& problem, const Rows& rows) {
    if (is_symmetric_mode()) {
      reset();
      attempt_ = Attempt::direct;
    } else if (attempt_ == Attempt::wandering) {
      return false;
    }
    attempt_ = static_cast<Attempt>(static_cast<int>(attempt_) + 1);
    if (attempt_ == Attempt::nearby && problem.outset == Outset::cold) attempt_ = Attempt::corner;
    take_all_rows(problem, rows);
    return true;
  }

  /// Without some rows there may be no solution where there is one with them. If they do not all
  /// fit, an artificial bound keeps the answer finite until it has met those that it needs.
  template <class Rows>
  MINTY_DETAIL_OUTLINE void take_all_rows(const Problem& problem, const Rows& rows) {
    const bool complete = !may_overflow || rows.count() <= capacity;
    if (is_lazy && complete) {
      members_.fill_up(rows);
      members_.describe(rows, problem.working);
    }
    if constexpr (Soft > 0) {
      scales_.template choose<true>(problem.matrix, pivoting_.soft_pairs(problem).typical_value(),
                                    problem.working);
    } else {
      scales_.choose(problem.matrix, problem.u, problem.working);
    }
    if (!complete && artificial_bound_ == huge<Scalar>)
      artificial_bound_ = artificial_factor * size_of(problem);
  }

  /// In the scaled variables.
  Scalar size_of(const Problem& problem) const {
    Scalar size = 0;
    for (int j = 0; j < N; ++j) {
      const Scalar bound = larger(problem.working.lower[j], -problem.working.upper[j]);
      size = larger(size, magnitude(problem.u[j]) * scales_.row[j] +
                              (magnitude((*problem.working.origin)[j]) + larger(bound, Scalar{0})) /
                                  scales_.column[j]);
    }
    return size > 0 ? size : 1;
  }

  bool moves_artificial_bound(const Problem& problem) {
    if (!may_overflow || artificial_bound_ == huge<Scalar> ||
        !pivoting_.presses(problem, artificial_bound_))
      return false;
    artificial_bound_ *= artificial_factor;
    if (artificial_bound_ > endless * size_of(problem)) rounds_left_ = 0;
    return true;
  }

  /// True if the step broke a row that has now joined.
  template <class Rows>
  MINTY_DETAIL_ONCE bool admit_violated(const Problem& problem, Rows& rows, const Vec& step) {
    if (!is_lazy) return false;
    rows.take(step);
    const int batch = is_symmetric_mode() ? larger(N, pivoting_batch) : pivoting_batch;
    typename Members::Candidates violated;
    // Neighbours are often nearly alike, so each group of them puts forward its most violated.
    // A soft member may stay broken, and must not hide them.
    const int group = Soft > 0 ? 1 : 1 + rows.count() / larger(2 * batch, least_groups);
    members_.scan(rows, rows.end(), group, [&](int row, Scalar score) {
      if (members_.slot_of(row) >= 0) return;
      if (auto* place = violated.make_room(score, batch)) *place = {score, row};
    });
    int admitted = 0;
    for (; admitted < violated.size(); ++admitted) {
      const int slot = members_.free_slot();
      if (slot < 0) break;
      members_.seat(slot, rows, violated[admitted].row);
      problem.working.row[slot] = rows.at_start(violated[admitted].row);
      problem.working.rows = members_.size();
      if (!is_symmetric_mode()) pivoting_.admit(problem, slot);
    }
    return admitted > 0;
  }

  /// Null unless symmetric_ is the one in use.
  Status (*solve_symmetric_)(Symmetric&, const Problem&, bool goes_on, Vec& step) = nullptr;
  bool paused_ = false;
  Attempt attempt_{};
  std::int16_t rounds_left_ = 0;
  Scalar artificial_bound_ = 0;
  Members members_;
  Scales<Scalar, N, capacity> scales_;
  union {
    Pivoting pivoting_;
    Symmetric symmetric_;
  };
};

}  // namespace minty::detail
