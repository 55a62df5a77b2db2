// Works out an OutputController's design from its plant, and gives its Controller the model.
#pragma once

#include "minty/detail/output/steady_target.hpp"

namespace minty::detail {

template <class L>
MINTY_DETAIL_OUTLINE void describe_planner(const Plant<L>& plant, const FilterDesign<L>& filter,
                                           OutputDesign<L>& design, typename L::Planner& planner) {
  using Scalar = typename L::Scalar;
  constexpr int size = L::estimated;
  constexpr int p = L::outputs;
  Matrix<Scalar, L::planned, L::known> b = Matrix<Scalar, L::planned, L::known>::Zero();
  b.template topRows<size>() = filter.b;
  b.template middleRows<p>(size) = product(filter.c, filter.b) + filter.d;

  Matrix<Scalar, L::planned> a = Matrix<Scalar, L::planned>::Zero();
  a.template topLeftCorner<size, size>() = filter.a;
  a.template block<p, size>(size, 0) = product(filter.c, filter.a);
  auto constant = a.template rightCols<1>();
  constant = -product(b, Vector<Scalar, L::known>(design.operating_point.data));
  constant.template segment<p>(size) += plant.rest_outputs();
  constant[L::planned - 1] = 1;
  planner.set_dynamics(a, b.template leftCols<L::inputs>());
  if constexpr (L::is_disturbed)
    copy_rows(b.template rightCols<L::measured>().transpose(), design.effect);

  Matrix<Scalar, L::planned> q = Matrix<Scalar, L::planned>::Zero();
  q.template block<p, p>(size, size) = plant.q();
  planner.set_weights(q, plant.r());
}

/// Returns `solved`, or what is wrong.
template <class L>
MINTY_DETAIL_OUTLINE Status make_design(const Plant<L>& plant, OutputDesign<L>& design,
                                        typename L::Planner& planner) {
  // A weight on the inputs that pulled toward the operating point would leave an offset.
  constexpr bool takes_input_weights =
      !L::template has<OffsetFree> || L::template has<SteadyTargets>;
  if (!plant.is_complete() || (!takes_input_weights && largest_magnitude(plant.r.entries) > 0))
    return Status::invalid_model;
  store(design.operating_point.data, plant.rest_inputs.entries);
  if constexpr (L::is_disturbed)
    store(&design.operating_point[L::inputs], plant.rest_measured.entries);
  store(&design.operating_point[L::known], plant.rest_outputs.entries);

  const PlantScales<L> scales(plant);
  FilterDesign<L> filter(plant, scales);
  if (const Status status = filter.run(); status != Status::solved) return status;
  copy_rows(filter.a, design.filter.dynamics);
  copy_rows(filter.b, design.filter.dynamics, L::estimated);
  copy_rows(filter.c, design.filter.outputs);
  copy_rows(filter.d, design.filter.outputs, L::estimated);
  copy_rows(filter.gain, design.filter.gain);
  copy_rows(filter.rest(), design.rest);
  describe_planner(plant, filter, design, planner);
  if constexpr (L::template has<SteadyTargets>)
    return find_steady_states(plant, scales, filter, design.steady);
  return Status::solved;
}

}  // namespace minty::detail
