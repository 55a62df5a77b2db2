// Runs one stage of a constrained search, within what is left of the call's budget and of the
// stage's, and keeps the best point of the conditions.
#pragma once

#include "minty/detail/constrained/lifted_solver.hpp"
#include "minty/detail/constrained/safeguards.hpp"

namespace minty::detail {

template <class Set, int P>
class StageSolver {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  using Wider = Lifted<Set, size + P>;
  using Problem = Lagrangian<Scalar, size, P>;
  using Vec = Array<Scalar, size>;
  using Point = Array<Scalar, size + P>;

 public:
  using Outcome = Result<Scalar, size + P>;

  /// With `warm`, a stage on the conditions takes over their last model.
  void begin_stage(int iterations, bool warm = false) {
    iterations_left_ = iterations;
    is_confirming_ = false;
    entry_ = warm && on_conditions_ ? Entry::warm : Entry::fresh;
  }

  /// For a problem that may have changed since an interruption: the stage goes on from where it had
  /// got to, if it had begun.
  void take_up(Point& point) {
    if (entry_ != Entry::resumed) return;
    std::memcpy(point.data, solver_.reached().data,
                sizeof(Scalar) * (on_conditions_ ? size + P : size));
    entry_ = Entry::warm;
  }

  /// With `decides`, the result replaces the best point even if it is worse. One that fails a
  /// safeguard is not `solved`, and one above a feasible `start` is never the best. That is null
  /// but for a cost.
  Outcome solve_conditions(Job<Set, P>& job, const Point& from, bool decides, const Vec* start) {
    Outcome outcome = solve<OperatorKind::general>(job, job.problem, nullptr, 0, from);
    // The model's stiffness goes with the multipliers. One from far higher ones would explain any
    // residual.
    if (is_only_relatively_solved(job, outcome) && !is_confirming_ && job.check_budget() == ok &&
        !has_multipliers_of(to_array(outcome.x), from)) {
      begin_stage(iterations_to_confirm);
      is_confirming_ = true;
      outcome = solve<OperatorKind::general>(job, job.problem, nullptr, 0, to_array(outcome.x));
    }
    const Point point = to_array(outcome.x);
    const bool is_uphill = start != nullptr && outcome.residual < unmeasured<Scalar> &&
                           is_above_feasible(job, point, *start);
    was_refused_ = is_uphill || (is_only_relatively_solved(job, outcome) &&
                                 !are_violations_slight(job, Problem::variables_of(point)));
    if (was_refused_ && outcome.status == Status::solved) outcome.status = Status::stalled;
    holds_best_ = !is_uphill && (decides || outcome.status == Status::solved ||
                                 outcome.residual <= best.residual);
    if (holds_best_) best = {point, to_array(outcome.u), outcome.residual};
    return outcome;
  }

  bool was_refused() const { return was_refused_; }

  /// Of the augmented operator, or with null of the conditions. A relative tolerance of `share`
  /// will do. The status is `stalled` if the stage's budget is spent. After an interruption the
  /// same call goes on. The variables stay within `radius` of their start, if it is given.
  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Outcome solve(Job<Set, P>& job, Problem& problem,
                                     const Penalties<Scalar, P>* penalties, Scalar share,
                                     const Point& from, const Vec* radius = nullptr) {
    on_conditions_ = penalties == nullptr;
    holds_best_ = false;
    const bool with_t = &problem == &job.problem;
    lift(job.set, lifted_, with_t);
    for (int j = 0; radius != nullptr && j < size; ++j) {
      const Scalar lower = job.polyhedron().lower()[j];
      const Scalar upper = job.polyhedron().upper()[j];
      lifted_.set_bound(j, clamped(from[j] - (*radius)[j], lower, upper),
                        clamped(from[j] + (*radius)[j], lower, upper));
    }
    for (int i = 0; i < P; ++i) {
      const Scalar most = on_conditions_ && i < problem.constraints.count ? huge<Scalar> : 0;
      lifted_.set_bound(size + i, problem.constraints.rule[i].is_equality ? -most : 0, most);
    }
    Options<Scalar> options = job.options;
    options.max_iterations = smaller(iterations_left_, options.max_iterations - job.iterations);
    options.max_evaluations -= job.evaluations;
    options.relative_tolerance = with_t ? larger(options.relative_tolerance, share) : share;
    if (!with_t) options.tolerance = 0;
    Call<Wider> call{lifted_, options, problem.oracle(penalties)};
    Outcome outcome =
        solver_.template solve<Kind>(call, from, std::exchange(entry_, Entry::resumed));
    job.iterations += outcome.iterations;
    job.evaluations += outcome.evaluations;
    iterations_left_ -= outcome.iterations;
    if (outcome.status == Status::iteration_limit && iterations_left_ <= 0)
      outcome.status = Status::stalled;
    return outcome;
  }

  /// Returns question(solver, call) on the last solve, whose operator had these penalties.
  template <class Question>
  bool ask(Job<Set, P>& job, const Penalties<Scalar, P>* penalties, const Question& question) {
    Call<Wider> call{lifted_, job.options, job.problem.oracle(penalties), 0, job.evaluations};
    const bool answer = question(solver_, call);
    job.evaluations = call.evaluations;
    return answer;
  }

  void forget_best(const Point& start) {
    best = {start, {}, unmeasured<Scalar>};
    holds_best_ = false;
  }

  /// Of the lifted set, whose rows have length 1.
  Multipliers<Scalar, size + P, Set::max_rows> multipliers() {
    auto found = solver_.multipliers(lifted_);
    if (!holds_best_) found.status = Status::invalid_start;
    return found;
  }

  /// The variables, and then the multipliers.
  Sample<Scalar, size + P> best{};

 private:
  static constexpr int iterations_to_confirm = 8;

  static bool is_only_relatively_solved(const Job<Set, P>& job, const Outcome& outcome) {
    return outcome.status == Status::solved && outcome.residual > job.options.tolerance;
  }

  /// Whether no multiplier has fallen to under half of what it was.
  static bool has_multipliers_of(const Point& point, const Point& before) {
    bool kept = true;
    for (int i = size; i < size + P; ++i)
      kept = kept && magnitude(before[i]) <= 2 * magnitude(point[i]);
    return kept;
  }

  bool is_confirming_ = false;  // an answer, by a fresh model
  bool was_refused_ = false;    // the last point of the conditions was
  Entry entry_{};               // of the next solve
  bool on_conditions_ = false;  // the last solve was
  bool holds_best_ = false;     // the last solve ended there
  int iterations_left_ = 0;
  Wider lifted_;
  LiftedSolver<Wider> solver_;
};

}  // namespace minty::detail
