#include "bench/loop_recording.hpp"

#include <algorithm>

#include "support/dense_control.hpp"

namespace bench {
namespace {

namespace control = problems::control;
using Numbers = LoopCase::Numbers;

/// By columns.
template <class Matrix>
void append(Numbers& to, const Matrix& from) {
  for (Eigen::Index j = 0; j < from.cols(); ++j) {
    for (Eigen::Index i = 0; i < from.rows(); ++i) to.push_back(static_cast<double>(from(i, j)));
  }
}

void append_range(Numbers& lower, Numbers& upper, const control::Range& range) {
  lower.push_back(std::max(range.lower, -1e30));
  upper.push_back(std::min(range.upper, 1e30));
}

/// The rows of the condensed problem: the constraints that are in use, apart from the inputs'
/// bounds.
std::vector<std::size_t> rows_of(const control::Problem& problem,
                                 const reference::Condensed& dense) {
  std::vector<std::size_t> rows;
  const std::size_t each_step =
      dense.constraints.size() / static_cast<std::size_t>(problem.horizon);
  for (std::size_t i = 0; i < dense.constraints.size(); ++i) {
    const int input = static_cast<int>(i % each_step) - problem.states;
    const control::Range& range = dense.constraints[i].range;
    const bool in_use = range.lower > -control::infinity || range.upper < control::infinity;
    if (in_use && (input < 0 || input >= problem.inputs)) rows.push_back(i);
  }
  return rows;
}

reference::Vec offsets_of(const reference::Condensed& dense, const std::vector<std::size_t>& rows) {
  reference::Vec offsets(rows.size());
  Eigen::Index next = 0;
  for (const std::size_t row : rows) offsets[next++] = dense.constraints[row].value.offset[0];
  return offsets;
}

void describe_stages(const control::Problem& problem, LoopCase& loop) {
  const control::Stage& stage = problem.at(0);
  loop.states = static_cast<std::size_t>(problem.states);
  loop.inputs = static_cast<std::size_t>(problem.inputs);
  loop.horizon = static_cast<std::size_t>(problem.horizon);
  loop.is_plain = problem.players == 1 && problem.limits == 0 && stage.rate.isZero(0);
  append(loop.a, stage.a);
  append(loop.b, stage.b);
  append(loop.q, stage.q[0].diagonal());
  append(loop.r, stage.r.diagonal());
  append(loop.disturbance, stage.disturbance);
  append(loop.input_reference, stage.input_reference);
  for (int i = 0; i < problem.states; ++i)
    append_range(loop.state_lower, loop.state_upper, stage.state[i]);
  for (int j = 0; j < problem.inputs; ++j)
    append_range(loop.input_lower, loop.input_upper, stage.input[j]);
  if (stage.cone[0].axis >= 0) loop.cone_slope = stage.cone[0].size;
}

/// Returns the rows.
std::vector<std::size_t> describe_condensed(const control::Problem& problem, LoopCase& loop) {
  const int n = problem.states;
  const int m = problem.inputs;
  const reference::Condensed rest(problem, control::Vec::Zero(n), control::Vec::Zero(m));
  std::vector<std::size_t> rows = rows_of(problem, rest);
  append(loop.hessian, rest.gradient.gain.transpose());
  const bool bounded = problem.at(0).input[0].upper < control::infinity;
  for (int j = 0; bounded && j < m * problem.horizon; ++j)
    append_range(loop.lower, loop.upper, problem.at(0).input[j % m]);
  for (const std::size_t row : rows) {
    append(loop.rows, rest.constraints[row].value.gain);
    append_range(loop.lower, loop.upper, rest.constraints[row].range);
  }
  // The last inputs count only where their change has a weight.
  const int starts = problem.at(0).rate.isZero(0) ? n : n + m;
  reference::Mat gradient(rest.gradient.offset.size(), starts);
  reference::Mat offsets(rows.size(), starts);
  for (int j = 0; j < starts; ++j) {
    const Eigen::VectorXd unit = Eigen::VectorXd::Unit(n + m, j);
    const reference::Condensed moved(problem, unit.head(n), unit.tail(m));
    gradient.col(j) = moved.gradient.offset - rest.gradient.offset;
    offsets.col(j) = offsets_of(moved, rows) - offsets_of(rest, rows);
  }
  append(loop.gradient_by_start, gradient.transpose());
  append(loop.rows_by_start, offsets.transpose());
  return rows;
}

}  // namespace

LoopCase record(control::Loop& loop,
                const std::function<control::Vec(const control::Vec&)>& fallback) {
  const control::Problem& problem = loop.problem;
  LoopCase recorded;
  describe_stages(problem, recorded);
  const std::vector<std::size_t> rows = describe_condensed(problem, recorded);

  control::Vec state = loop.start;
  control::Vec inputs = control::Vec::Zero(problem.inputs);
  for (int number = 0; number < loop.ticks; ++number) {
    loop.retarget(number);
    LoopCase::Tick& tick = recorded.ticks.emplace_back();
    append(tick.start, state);
    if (!problem.at(0).rate.isZero(0)) append(tick.start, inputs);
    for (int k = 0; k < problem.horizon; ++k) append(tick.references, problem.at(k).reference[0]);
    const reference::Condensed rest(problem, 0 * state, 0 * inputs);
    append(tick.gradient, rest.gradient.offset);
    append(tick.offsets, offsets_of(rest, rows));

    const reference::DensePlan plan = reference::solve({problem, state, inputs});
    inputs = plan.is_feasible() ? control::Vec(plan.inputs.head(problem.inputs).cast<double>())
                                : fallback(state);
    if (plan.is_feasible()) append(tick.right, inputs);
    state = loop.advance(number, state, inputs);
  }
  return recorded;
}

}  // namespace bench
