// NonlinearController's limits and rates, on seeded linear problems against the dense solve.
#include "minty/nonlinear_controller.hpp"
#include "problems/random_control.hpp"
#include "support/check.hpp"
#include "support/control_checks.hpp"

namespace {

using namespace problems::control;  // NOLINT(google-build-using-namespace)
using minty::Status;

constexpr int n = 3;
constexpr int m = 2;
constexpr int steps = 5;
constexpr int limits = 2;

/// A linear problem, as a nonlinear controller's model.
template <class Scalar>
struct Linear {
  template <class X, class U>
  X dynamics(const X& x, const U& u, int step) const {
    const Stage& stage = problem.at(step);
    X next;
    for (int i = 0; i < n; ++i)
      next[i] = sum(stage.a.row(i), x) + sum(stage.b.row(i), u) + real(stage.disturbance[i]);
    return next;
  }

  template <class X, class U>
  auto cost(int player, const X& x, const U& u, int step) const {
    const Stage& stage = problem.at(step);
    auto total = half_square(stage.r, u, stage.input_reference, problem.first_input[player],
                             problem.first_input[player + 1]);
    if (step == 0) return total;
    const Stage& before = problem.at(step - 1);
    return total + half_square(before.q[player], x, before.reference[player], 0, n);
  }

  template <class X>
  auto terminal_cost(int player, const X& x) const {
    return half_square(problem.terminal[player], x, problem.at(steps - 1).reference[player], 0, n);
  }

  template <class X, class U>
  auto constraints(const X& x, const U& u, int step) const {
    const Stage& stage = problem.at(step);
    minty::Vector<minty::NumberOf<X>, limits> values;
    for (int i = 0; i < limits; ++i)
      values[i] = sum(stage.on_state[i], x) + sum(stage.on_input[i], u);
    return values;
  }

  static Scalar real(double value) { return static_cast<Scalar>(value); }

  template <class Row, class X>
  static auto sum(const Row& row, const X& x) {
    minty::NumberOf<X> total = 0;
    for (int j = 0; j < x.size(); ++j) total += real(row[j]) * x[j];
    return total;
  }

  template <class X>
  static auto half_square(const Mat& weight, const X& x, const Vec& centre, int first, int end) {
    minty::NumberOf<X> total = 0;
    for (int i = first; i < end; ++i) {
      for (int j = first; j < end; ++j)
        total += real(weight(i, j) / 2) * (x[i] - real(centre[i])) * (x[j] - real(centre[j]));
    }
    return total;
  }

  const Problem& problem;
};

template <class Scalar, class Players>
class AsNonlinear : public check::AnyController {
  using Controller =
      minty::NonlinearController<Scalar, minty::States<n>, Players, minty::Horizon<steps>,
                                 minty::InputBounds, minty::StateBounds, minty::RateBounds,
                                 minty::RateWeights, minty::Limits<limits>, minty::SoftLimits,
                                 minty::VaryingLimits, minty::VaryingModel, minty::MaxActive<96>>;
  static constexpr int own = m / Controller::players;

 public:
  bool is_float() const override { return sizeof(Scalar) == sizeof(float); }

  void shape(Problem& problem) const override {
    problem.reset(n, {own, m - own}, steps);
    problem.limits = limits;
  }

  void load(const Problem& problem) override {
    mpc_ = std::make_unique<Controller>();
    update(problem);
  }

  void update(const Problem& problem) override {
    problem_ = &problem;
    for (int k = 0; k < steps; ++k) {
      const Stage& stage = problem.at(k);
      const minty::Step step{k};
      const auto lower = &Range::lower;
      const auto upper = &Range::upper;
      mpc_->set_input_bounds(sides<Scalar, m>(stage.input, lower),
                             sides<Scalar, m>(stage.input, upper), step);
      mpc_->set_state_bounds(sides<Scalar, n>(stage.state, lower),
                             sides<Scalar, n>(stage.state, upper), step);
      mpc_->set_rate_bounds(sides<Scalar, m>(stage.change, lower),
                            sides<Scalar, m>(stage.change, upper), step);
      mpc_->set_rate_weight(fixed<Scalar, own, own>(stage.rate), step);
      if constexpr (own < m)
        mpc_->template set_rate_weight<1>(fixed<Scalar, own, own>(stage.rate, own), step);
      const auto real = Linear<Scalar>::real;
      for (int i = 0; i < n; ++i)
        mpc_->soften_state_bound(i, real(stage.state[i].linear), real(stage.state[i].quadratic),
                                 step);
      for (int j = 0; j < m; ++j)
        mpc_->soften_rate_bound(j, real(stage.change[j].linear), real(stage.change[j].quadratic),
                                step);
      for (int i = 0; i < limits; ++i) {
        const Range& limit = stage.limit[i];
        mpc_->set_limit_bounds(i, real(limit.lower), real(limit.upper), step);
        mpc_->soften_limit(i, real(limit.linear), real(limit.quadratic), step);
      }
    }
  }

  check::Tick tick(const Vec& state, const Vec& last_inputs, const minty::Budget& budget) override {
    mpc_->set_last_inputs(fixed<Scalar, m>(last_inputs));
    const auto move = mpc_->tick(Linear<Scalar>{*problem_}, fixed<Scalar, n>(state), budget);
    check::Tick tick = check::read_plan(*mpc_, move, limits);
    if (move.status == Status::constraint_not_met) tick.status = Status::empty_set;
    return tick;
  }

 private:
  const Problem* problem_ = nullptr;
  std::unique_ptr<Controller> mpc_;
};

void check_seeds(check::AnyController&& controller) {
  static Problem problem;
  int feasible = 0;
  int infeasible = 0;
  for (int seed = 0; seed < 150; ++seed) {
    CAPTURE(seed);
    Generator generator(seed);
    controller.shape(problem);
    const auto traits = static_cast<unsigned>(generator.random.below(every_trait + 1));
    generator.fill(problem, traits & ~(input_cone | state_cone | redundancy));
    controller.load(problem);
    Vec inputs = Vec::Zero(m);
    for (int tick = 0; tick < 2; ++tick) {
      const check::Truth truth(problem, generator.gaussian(n, 1) / 2, inputs);
      if (!truth.plan.monotone) break;
      const check::Tick answer = controller.tick(truth.state, inputs);
      feasible += truth.plan.is_feasible() ? 1 : 0;
      infeasible += answer.status == Status::empty_set ? 1 : 0;
      check::agrees(problem, truth, answer, check::accuracy_of(controller));
      if (truth.plan.is_feasible()) inputs = truth.first_inputs();
    }
  }
  CHECK(feasible > 200);
  CHECK(infeasible > 5);
}

}  // namespace

TEST_CASE("one player's bounds, rates, two-sided and soft limits give the dense solve's plan") {
  check_seeds(AsNonlinear<float, minty::Inputs<m>>());
}

TEST_CASE("so do two players'") { check_seeds(AsNonlinear<double, minty::Inputs<1, 1>>()); }
