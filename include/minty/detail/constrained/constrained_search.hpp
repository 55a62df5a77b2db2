// How ConstrainedSolver goes from one operator to another. Newton's method on the conditions is
// fast near a solution, and only it says `solved`. Rounds of the method of multipliers bring it
// near, downhill where there are costs. Where their violations stop falling, a descent of the
// violations alone tells whether the constraints can be met.
#pragma once

#include "minty/detail/constrained/multiplier_rounds.hpp"
#include "minty/detail/constrained/outer_trust_region.hpp"
#include "minty/detail/constrained/sizes.hpp"
#include "minty/detail/constrained/stage_solver.hpp"

namespace minty::detail {

template <class Set, int P>
class ConstrainedSearch {
  using Scalar = typename Set::Scalar;
  static constexpr int size = Set::variables;
  using Vec = Array<Scalar, size>;
  using Point = Array<Scalar, size + P>;
  using Problem = Lagrangian<Scalar, size, P>;
  using Outcome = typename StageSolver<Set, P>::Outcome;
  using Task = Job<Set, P>;

 public:
  /// `Kind` is that of the augmented operator.
  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Status run(Task& job, const Vec& start, Entry entry) {
    Status status = job.check_input();
    if (status == ok && !all_finite(start)) status = Status::invalid_start;
    if (status != ok || entry != Entry::resumed || !is_interruption(status_))
      begin(job, start, entry, Kind == OperatorKind::cost);
    // Penalties measure nothing, so a warm call that goes on with them first measures its start.
    if (status == ok && stage_ >= Stage::augment && solver.best.residual == unmeasured<Scalar>)
      status = measure_start(job);
    // Each stage leads on to a later one, or counts against a bound.
    for (bool first = job.evaluations == 0; status == ok; first = false) {
      if (!first) status = job.check_budget();
      if (status != ok) break;
      status = stage_ < Stage::augment
                   ? try_newton<Kind>(job)
                   : (stage_ == Stage::restore ? restore(job) : augment<Kind>(job));
    }
    return status_ = status;
  }

  bool is_at_minima() const { return status_ == Status::solved && at_minima_; }

  StageSolver<Set, P> solver;

 private:
  enum class Stage : std::uint8_t {
    // On the conditions:
    measure,  // only measures the start
    newton,   // a short run
    search,   // with all of Solver's restarts, when the rounds have failed
    confirm,  // of the answer in hand
    report,   // only measures the point of least violation
    // With penalties:
    augment,
    probe,    // from an answer that may be a saddle
    perturb,  // from beside it, since a straight probe cannot follow a constraint that curves
    restore,  // descends the violations alone
  };

  static constexpr int newton_iterations = 16;
  static constexpr int round_iterations = 128;
  static constexpr int most_rounds = 32;
  static constexpr int most_probes = 3;
  static constexpr int most_perturbations = 2;           // in a cold call
  static constexpr Scalar perturbation = Scalar{1} / 4;  // of the sizes
  static constexpr int most_escapes = 3;
  /// The first round's tolerance, as a share of the terms, and its fall in each later one.
  static constexpr Scalar first_share = Scalar{1} / 1024;
  static constexpr Scalar tightening = 8;
  /// A point replaces the least violated one only if it is plainly better.
  static constexpr Scalar plain_fall = Scalar{7} / 8;
  /// Where a constraint is not convex its violation has local minima, so all but the first set out
  /// from scattered points.
  static constexpr int most_restorations = 7;
  static constexpr Scalar finest = 128 * epsilon<Scalar>;

  MINTY_DETAIL_OUTLINE void begin(const Task& job, const Vec& start, Entry entry, bool descends) {
    const bool warm =
        entry != Entry::fresh && (status_ == Status::solved || is_interruption(status_));
    // A budget that ends tick after tick must not keep undoing the search.
    const bool goes_on =
        warm && status_ != Status::solved && same(start, Problem::variables_of(solver.best.x));
    Point from = warm ? solver.best.x : Point{};
    place(safe_point(job.polyhedron(), start), from);
    solver.forget_best(from);
    if (goes_on) {
      solver.take_up(point_);
      return;
    }
    place(start, point_ = from);
    origin_ = Problem::variables_of(from);
    has_rounds_ = can_be_met_ = in_hand_ = at_minima_ = false;
    rounds_done_ = unaided_until_ = restorations_ = escapes_ = probes_ = 0;
    perturbations_left_ = warm ? 0 : most_perturbations;
    least_violation_ = unmeasured<Scalar>;
    content_ = content_ && warm;
    const bool measures = (descends && !warm) || job.options.max_iterations == 0;
    stage_ = measures ? Stage::measure : Stage::newton;
    solver.begin_stage(measures ? 0 : newton_iterations, warm && !measures);
  }

  static void place(const Vec& x, Point& point) { std::memcpy(point.data, x.data, sizeof x.data); }
  static Vec variables_of(const Vector<Scalar, size + P>& v) {
    return Problem::variables_of(to_array(v));
  }

  Status measure_start(Task& job) {
    solver.begin_stage(0);
    const Outcome outcome = solver.solve_conditions(job, Point(solver.best.x), true, nullptr);
    return outcome.residual == unmeasured<Scalar>
               ? outcome.status
               : turn_to(stage_ == Stage::restore ? stage_ : Stage::augment);
  }

  Status turn_to(Stage stage) {
    stage_ = stage;
    int iterations = stage < Stage::augment ? newton_iterations : round_iterations;
    if (stage == Stage::search) iterations = (std::numeric_limits<int>::max)();
    solver.begin_stage(stage == Stage::report ? 0 : iterations);
    return ok;
  }

  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Status try_newton(Task& job) {
    const Outcome outcome = solver.solve_conditions(
        job, point_, stage_ >= Stage::confirm, Kind == OperatorKind::cost ? &origin_ : nullptr);
    if (is_interruption(outcome.status)) return outcome.status;
    if (solver.was_refused() && stage_ == Stage::newton) {
      // The rounds have come to rest on a flat, from which Newton's method climbs.
      const bool flat = has_rounds_ && rounds_done_ > 2 && perturbations_left_ > 0;
      return flat ? perturb(job, point_, Stage::augment) : leave_newton();
    }
    if (solver.best.residual == unmeasured<Scalar>) return outcome.status;
    if (stage_ == Stage::report) return Status::constraint_not_met;
    const bool solved = outcome.status == Status::solved;
    if (stage_ == Stage::measure) {
      if (job.options.max_iterations == 0) return solved ? Status::solved : Status::iteration_limit;
      if (!has_rounds_) begin_rounds(job, to_array(outcome.x), to_array(outcome.u));
      return next_round(solved ? Stage::newton
                               : Stage::augment);  // it judges by more than the tolerance
    }
    if constexpr (has_costs(Kind)) {
      if (solved && stage_ != Stage::confirm) return vet<Kind>(job);
    }
    // Only the players that a constraint binds can meet it, so they may fail where all would not.
    if (!solved && stage_ == Stage::search && restorations_ > 0 &&
        !job.problem.constraints.are_all_shared() &&
        violation_at(job, variables_of(outcome.x)) > 0) {
      return Status::constraint_not_met;
    }
    if (solved || stage_ != Stage::newton) return outcome.status;
    const auto is_at_floor = [](auto& lifted, auto& call) { return lifted.is_at_floor(call); };
    if (solver.ask(job, nullptr, is_at_floor) && violation_at(job, variables_of(outcome.x)) == 0)
      return in_hand_ ? settle(Kind) : Status::stalled;
    return leave_newton();
  }

  Status leave_newton() {
    if (has_rounds_) return next_round(Stage::augment);
    solver.begin_stage(0);  // Newton's method may have strayed, so the rounds set out where it did
    stage_ = Stage::measure;
    return ok;
  }

  void begin_rounds(const Task& job, const Point& point, const Point& u) {
    point_ = point;
    rounds_.begin(job.problem, point, sizes_in(job.polyhedron(), Problem::variables_of(point)),
                  Problem::variables_of(u));
    trust_ = {};
    has_rounds_ = true;
  }

  Scalar violation_at(const Task& job, const Vec& x) const {
    return rounds_.violation_at(job.problem, x, sizes_in(job.polyhedron(), x));
  }

  /// Ends at an answer where each player is at a local minimum. Any other is kept in hand, while
  /// the augmented costs are probed for a better one.
  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Status vet(Task& job) {
    at_minima_ = solver.ask(job, nullptr, [&job](auto& lifted, auto& call) {
      return lifted.bends_up(call, size, job.problem.constraints);
    });
    if (at_minima_ || content_) return Status::solved;
    hand_ = solver.best.x;
    in_hand_ = true;
    // Newton's method would only lead back, so the rounds go on without it for a while.
    unaided_until_ = rounds_done_ + 3;
    if (has_rounds_ &&
        !is_near(job.polyhedron(), Problem::variables_of(point_), Problem::variables_of(hand_)))
      return next_round(Stage::augment);
    if (probes_++ == most_probes) return settle(Kind);
    begin_rounds(job, hand_, solver.best.u);
    for (int done = 1; done < probes_; ++done) rounds_.stiffen();
    return turn_to(Stage::probe);
  }

  /// Goes back to the answer in hand. A game's next warm solve does not probe again.
  Status settle(OperatorKind kind) {
    content_ = kind == OperatorKind::game && !at_minima_;
    point_ = hand_;
    return turn_to(Stage::confirm);
  }

  template <OperatorKind Kind>
  MINTY_DETAIL_OUTLINE Status augment(Task& job) {
    // Early rounds need only bring Newton's method within reach.
    Scalar share = stage_ == Stage::augment ? first_share : 0;
    for (int done = 0; done < rounds_done_; ++done) share /= tightening;
    const Vec from = Problem::variables_of(point_);
    const Vec radius = trust_.radius(sizes_in(job.polyhedron(), from));
    const Outcome outcome =
        solver.template solve<Kind>(job, job.problem, &rounds_.penalties, larger(share, finest),
                                    point_, Kind == OperatorKind::cost ? &radius : nullptr);
    if (is_interruption(outcome.status)) return outcome.status;
    const Vec x = variables_of(outcome.x);
    ++rounds_done_;
    if (stage_ == Stage::probe && is_near(job.polyhedron(), from, x)) return end_probe<Kind>(job);
    if (Kind == OperatorKind::cost && stage_ == Stage::perturb &&
        !rounds_.lowers_cost(job.problem, Problem::variables_of(hand_), x, job.options.tolerance))
      return end_probe<Kind>(job);
    const bool diverged = outcome.status == Status::diverged;
    if (diverged || outcome.residual == unmeasured<Scalar>) {
      if (diverged && rounds_.has_escaped(job.problem, x, variables_of(outcome.u)) &&
          ++escapes_ == most_escapes)
        return Status::diverged;
      rounds_.stiffen();
      return next_round(rounds_done_ % 4 == 2 ? Stage::newton : Stage::augment);
    }
    if (Kind == OperatorKind::cost && trust_.is_at_edge(from, radius, x)) {
      if (rounds_.has_strayed(job.problem, from, x)) {
        rounds_.stiffen();
      } else {
        trust_.widen();
        place(x, point_);
      }
      return next_round(Stage::augment);
    }
    place(x, point_);
    rounds_.update(job.problem, point_);
    if (Kind == OperatorKind::cost && is_above_feasible(job, point_, origin_)) return start_over();
    if (rounds_.stagnant() > 1 && restorations_ < most_restorations) return turn_to(Stage::restore);
    return next_round(rounds_.stagnant() > 0 || rounds_done_ < unaided_until_ ? Stage::augment
                                                                              : Stage::newton);
  }

  /// After one that has found nothing better than the answer in hand.
  template <OperatorKind Kind>
  Status end_probe(Task& job) {
    if constexpr (Kind == OperatorKind::game) {
      at_minima_ = solver.ask(job, &rounds_.penalties,
                              [](auto& lifted, auto& call) { return lifted.is_at_minima(call); });
    } else if constexpr (Kind == OperatorKind::cost) {
      if (perturbations_left_ > 0) return perturb(job, hand_, Stage::perturb);
      at_minima_ = true;
    }
    return settle(Kind);
  }

  /// Sets out from beside a point, on one side and the next time on the other.
  Status perturb(const Task& job, const Point& point, Stage stage) {
    const Scalar width = --perturbations_left_ % 2 == 0 ? perturbation : -perturbation;
    const Vec x = scattered_about(job.polyhedron(), Problem::variables_of(point), width, 1);
    place(safe_point(job.polyhedron(), x), point_);
    return turn_to(stage);
  }

  /// After Lu and Zhang: with no estimates, a round from a feasible point cannot end above it.
  Status start_over() {
    return_to_origin();
    rounds_.set_out(point_);
    rounds_.stiffen();
    return next_round(Stage::augment);
  }

  /// Goes on with `stage`, unless the rounds are spent.
  Status next_round(Stage stage) {
    if (rounds_done_ < most_rounds) return turn_to(stage);
    if (in_hand_) return settle(OperatorKind::cost);
    return_to_origin();
    return turn_to(Stage::search);
  }

  void return_to_origin() {
    set_zero(point_);
    place(origin_, point_);
  }

  MINTY_DETAIL_OUTLINE Status restore(Task& job) {
    Problem violations = job.problem.without_t();
    const auto even = rounds_.even_penalties(job.problem.constraints.count);
    const Outcome outcome =
        solver.template solve<OperatorKind::cost>(job, violations, &even, finest, point_);
    if (is_interruption(outcome.status)) return outcome.status;
    const Scalar violation = violation_at(job, variables_of(outcome.x));
    ++restorations_;
    if (violation == 0) {
      can_be_met_ = true;
      point_ = to_array(outcome.x);
      rounds_.set_out(point_);
      rounds_.stiffen();
      return next_round(Stage::newton);
    }
    if (!in_hand_ && violation < plain_fall * least_violation_) {
      least_violation_ = violation;
      hand_ = to_array(outcome.x);
    }
    if (restorations_ < most_restorations) {
      // In pairs on opposite sides, each pair further out.
      const int pair = (restorations_ + 1) / 2;
      const auto width = static_cast<Scalar>(restorations_ % 2 == 0 ? pair * pair : -pair * pair);
      place(scattered_about(job.polyhedron(), origin_, width, pair), point_);
      return turn_to(Stage::restore);
    }
    rounds_done_ = most_rounds;
    if (in_hand_ || can_be_met_ || is_feasible(job, origin_)) return next_round(Stage::search);
    point_ = hand_;
    const auto at = job.problem.linearise(Problem::variables_of(point_));
    for (int i = 0; i < job.problem.constraints.count; ++i)
      point_[size + i] = job.problem.multiplier(even, i, at.value[i]);
    return turn_to(Stage::report);
  }

  Status status_ = Status::solved;  // of the last call
  Stage stage_{};
  bool has_rounds_ = false;
  bool can_be_met_ = false;
  bool in_hand_ = false;
  bool at_minima_ = false;
  bool content_ = false;
  int rounds_done_ = 0;
  int unaided_until_ = 0;
  int restorations_ = 0;
  int escapes_ = 0;
  int probes_ = 0;
  int perturbations_left_ = 0;
  Scalar least_violation_ = 0;
  Vec origin_{};
  Point point_{};  // from which the stage sets out
  Point hand_{};   // an answer that may be a saddle, or else the point of least violation
  MultiplierRounds<Scalar, size, P> rounds_;
  OuterTrustRegion<Scalar, size> trust_;
};

}  // namespace minty::detail
