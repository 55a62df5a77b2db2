// Runs one stage of a constrained search, within what is left of the call's budget and of the
// stage's, and keeps the best point of the conditions.
#pragma once

#include "minty/detail/constrained/lagrangian.hpp"
#include "minty/detail/constrained/lifted_solver.hpp"

namespace minty::detail {

/// The arguments and the counters of one call.
template <class Set, int P>
struct Job {
  using Scalar = typename Set::Scalar;

  const auto& polyhedron() const { return Access::polyhedron(set); }

  Status check_input() const {
    const Status status = is_valid(options) ? polyhedron().fault() : Status::invalid_options;
    return status != ok || problem.constraints.names_only_players() ? status
                                                                    : Status::invalid_model;
  }

  /// Whether there is room for another solve.
  Status check_budget() const {
    if (evaluations >= options.max_evaluations) return Status::evaluation_limit;
    if (iterations >= options.max_iterations) return Status::iteration_limit;
    return Deadline{options.stop, options.stop_context}.has_passed() ? Status::stopped : ok;
  }

  Lagrangian<Scalar, Set::variables, P> problem;
  const Set& set;
  const Options<Scalar>& options;
  int iterations = 0;
  int evaluations = 0;
};

template <class Set, int P>
class StageSolver {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  using Wider = Lifted<Set, size + P>;
  using Problem = Lagrangian<Scalar, size, P>;
  using Point = Array<Scalar, size + P>;

 public:
  using Outcome = Result<Scalar, size + P>;

  /// With `warm`, a stage on the conditions takes over their last model.
  void begin_stage(int iterations, bool warm = false) {
    iterations_left_ = iterations;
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

  /// With `decides`, the result replaces the best point even if it is worse.
  Outcome solve_conditions(Job<Set, P>& job, const Point& from, bool decides) {
    Outcome outcome = solve<OperatorKind::general>(job, job.problem, nullptr, 0, from);
    holds_best_ = decides || outcome.status == Status::solved || outcome.residual <= best.residual;
    if (holds_best_) best = {to_array(outcome.x), to_array(outcome.u), outcome.residual};
    return outcome;
  }

  /// Of the augmented operator, or with null of the conditions. A relative tolerance of `share`
  /// will do. The status is `stalled` if the stage's budget is spent. After an interruption the
  /// same call goes on.
  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Outcome solve(Job<Set, P>& job, Problem& problem,
                                     const Penalties<Scalar, P>* penalties, Scalar share,
                                     const Point& from) {
    on_conditions_ = penalties == nullptr;
    holds_best_ = false;
    const bool with_t = &problem == &job.problem;
    lift(job.set, lifted_, with_t);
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

  /// The variables, and then the prices.
  Sample<Scalar, size + P> best{};

 private:
  Entry entry_{};               // of the next solve
  bool on_conditions_ = false;  // the last solve was
  bool holds_best_ = false;     // the last solve ended there
  int iterations_left_ = 0;
  Wider lifted_;
  LiftedSolver<Wider> solver_;
};

}  // namespace minty::detail
