// The inputs that a weight on them must pull toward, if the outputs are to settle with no offset:
// the steady state nearest to the reference within the limits, as in Muske and Rawlings's target
// problem.
#pragma once

#include "minty/detail/output/filter_design.hpp"
#include "minty/qp_solver.hpp"

namespace minty::detail {

/// Under a stabilising feedback every steady state is that of some constant added to the inputs,
/// which is its free part. That holds for a plant that integrates too.
template <class L>
MINTY_DETAIL_OUTLINE Status find_steady_states(const Plant<L>& plant, const PlantScales<L>& scales,
                                               const FilterDesign<L>& filter,
                                               SteadyStates<L>& steady) {
  using Scalar = typename L::Scalar;
  constexpr int n = L::states;
  constexpr int m = L::inputs;
  constexpr int p = L::outputs;
  constexpr int columns = SteadyStates<L>::columns;
  // The weight on the move from the last target, which only settles ties. Of the outputs' weight.
  constexpr Scalar proximity = Scalar{1} / 1024;

  const Matrix<Scalar, m> per_input = scales.inputs.cwiseInverse().asDiagonal();
  const Matrix<Scalar, p, n> weighted = scales.outputs.cwiseInverse().asDiagonal() * plant.c();
  Matrix<Scalar, n, m> dual_gain;
  if (find_steady_gain<Scalar, n, m>(plant.a().transpose(), plant.b().transpose(),
                                     product(plant.c().transpose(), weighted), per_input,
                                     dual_gain) != Status::solved) {
    return Status::no_riccati_solution;
  }
  const Matrix<Scalar, m, n> feedback = -product(dual_gain.transpose(), plant.a());

  Matrix<Scalar, n, columns> push;
  Matrix<Scalar, p, columns> outputs = Matrix<Scalar, p, columns>::Zero();
  push.template leftCols<L::known>() = filter.b.template topRows<n>();
  if constexpr (L::loads > 0) {
    push.template rightCols<p>() = filter.a.template topRightCorner<n, p>();
    outputs.template rightCols<p>() = filter.c.template rightCols<p>();
  }
  const auto states = settle(Matrix<Scalar, n>(plant.a() + product(plant.b(), feedback)), push);
  const Matrix<Scalar, m, columns> inputs =
      product(feedback, states) + Matrix<Scalar, m, columns>::Identity();
  outputs += product(plant.c(), states) + product(plant.d(), inputs);

  const Matrix<Scalar, p> q = (plant.q() + plant.q().transpose()) / 2;
  const Scalar size = q.diagonal().dot(scales.outputs);
  const Matrix<Scalar, m> input_pull =
      (size > 0 ? proximity * size : 1) *
      product(inputs.template leftCols<m>().transpose(), per_input);
  const Matrix<Scalar, m, p> output_pull = product(outputs.template leftCols<m>().transpose(), q);
  copy_rows(inputs, steady.inputs);
  copy_rows(outputs, steady.outputs);
  copy_rows(input_pull, steady.input_pull);
  copy_rows(output_pull, steady.output_pull);
  steady.hessian =
      symmetric_part(Matrix<Scalar, m>(product(input_pull, inputs.template leftCols<m>()) +
                                       product(output_pull, outputs.template leftCols<m>())));
  return Status::solved;
}

/// It aims for the end of the horizon, so it reads the planner's settings for the last step.
template <class L>
class SteadyTarget {
  using Scalar = typename L::Scalar;
  static constexpr int m = L::inputs;
  static constexpr int p = L::outputs;

 public:
  /// False if float cannot tell its inputs apart.
  bool begin(const SteadyStates<L>& steady) {
    return solver_.set_hessian(Matrix<Scalar, m>(steady.hessian[0].data));
  }

  /// About the operating point.
  void start_from(const Scalar* inputs) { last_ = load<m>(inputs); }

  /// The inputs. `given` has zeros for the free part, the measured disturbances and the loads. If
  /// that is refused, the last target stands.
  MINTY_DETAIL_HOT Vector<Scalar, m> find(const OutputDesign<L>& design,
                                          typename L::Planner& planner,
                                          Array<Scalar, SteadyStates<L>::columns> given) {
    using Planned = typename L::Planner::L;
    auto& problem = planner.engine_.edit(0);
    problem.limits.open();
    const auto& range = problem.limits.range[L::horizon - 1];
    const SteadyStates<L>& steady = design.steady;
    const auto& origin = design.operating_point;
    Array<Scalar, p> output_error;
    for (int i = 0; i < p; ++i) {
      Scalar wanted = problem.model.player[0].reference[L::horizon - 1][L::first_output + i];
      if constexpr (L::template has<OutputBounds>) {
        const auto& [lower, upper] = range[Planned::first_limit_row + i];
        wanted = clamped(wanted, lower, upper);
      }
      output_error[i] = dot(steady.outputs[i], given) - (wanted - origin[L::known + i]);
    }
    Array<Scalar, m> input_error;
    Polyhedron<Scalar, m, m> limits;
    for (int j = 0; j < m; ++j) {
      const Scalar offset = dot(steady.inputs[j], given);
      input_error[j] = offset - last_[j];
      if constexpr (L::template has<InputBounds>) {
        const auto& [lower, upper] = range[Planned::first_input_row + j];
        limits.add_range(Vector<Scalar, m>(steady.inputs[j].data), lower - origin[j] - offset,
                         upper - origin[j] - offset);
      }
    }
    Vector<Scalar, m> gradient;
    for (int j = 0; j < m; ++j)
      gradient[j] =
          dot(steady.input_pull[j], input_error) + dot(steady.output_pull[j], output_error);
    const auto result = solver_.solve(gradient, limits);
    store(given.data, to_array(result.x));
    Vector<Scalar, m> inputs;
    for (int j = 0; j < m; ++j) {
      if (result.status == Status::solved) last_[j] = dot(steady.inputs[j], given);
      inputs[j] = origin[j] + last_[j];
    }
    return inputs;
  }

 private:
  friend struct TableReader;

  Array<Scalar, m> last_{};  // about the operating point
  QpSolver<Scalar, m, m> solver_;
};

}  // namespace minty::detail
