// An OutputController's plant as it was described, and the scales that its own model suggests.
#pragma once

#include "minty/detail/control/design.hpp"
#include "minty/detail/output/output_layout.hpp"

namespace minty::detail {

/// A matrix in storage that needs no constructor, and starts as zeros.
template <class Scalar, int Rows, int Columns>
struct Kept {
  using Whole = Matrix<Scalar, Rows, Columns>;
  void set(const Whole& matrix) {
    std::memcpy(entries.data, matrix.data(), sizeof entries);
    is_given = true;
  }
  Whole operator()() const { return Eigen::Map<const Whole>(entries.data); }

  Array<Scalar, Rows * Columns> entries;
  bool is_given;
};

template <class L>
struct Plant {
  using Scalar = typename L::Scalar;
  static constexpr int n = L::states;
  static constexpr int m = L::inputs;
  static constexpr int p = L::outputs;

  bool is_complete() const {
    const auto are_finite = [](const auto&... kept) { return (all_finite(kept.entries) && ...); };
    return a.is_given && c.is_given && q.is_given && (e.is_given || !L::is_disturbed) &&
           are_finite(a, b, c, d, e, q, r, load_on_states, load_on_outputs, gain, rest_inputs,
                      rest_outputs, rest_measured);
  }

  Kept<Scalar, n, n> a;
  Kept<Scalar, n, m> b;
  Kept<Scalar, p, n> c;
  Kept<Scalar, p, m> d;
  Kept<Scalar, n, L::measured> e;
  Kept<Scalar, p, p> q;
  Kept<Scalar, m, m> r;
  Kept<Scalar, n, n> process_noise;
  Kept<Scalar, p, p> sensor_noise;
  Kept<Scalar, n, p> load_on_states;
  Kept<Scalar, p, p> load_on_outputs;
  Kept<Scalar, p, p> load_noise;
  Kept<Scalar, L::estimated, p> gain;
  Kept<Scalar, m, 1> rest_inputs;
  Kept<Scalar, p, 1> rest_outputs;
  Kept<Scalar, L::measured, 1> rest_measured;
};

/// The squared sizes of inputs and outputs that go together: a step of that size in an input moves
/// the outputs by about theirs within a few ticks. They come from Sinkhorn and Knopp's balancing of
/// the step response, and so follow any change of units. Sensors' noise, if given, sets the
/// outputs'.
template <class L>
struct PlantScales {
  using Scalar = typename L::Scalar;

  MINTY_DETAIL_OUTLINE explicit PlantScales(const Plant<L>& plant) {
    Matrix<Scalar, L::states, L::inputs> states = plant.b();
    Matrix<Scalar, L::outputs, L::inputs> peak = plant.d().cwiseAbs2();
    for (int k = 0; k < steps; ++k) {
      peak = peak.cwiseMax((product(plant.c(), states) + plant.d()).cwiseAbs2());
      states = product(plant.a(), states) + plant.b();
    }
    const auto or_one = [](Scalar size) { return size > 0 ? size : 1; };
    outputs = plant.sensor_noise().diagonal().unaryExpr(or_one);
    for (int round = 0; round < rounds; ++round) {
      inputs = product(peak.transpose(), outputs.cwiseInverse()).unaryExpr(or_one).cwiseInverse();
      if (!plant.sensor_noise.is_given)
        outputs = (product(peak, inputs) * (Scalar{L::outputs} / L::inputs)).unaryExpr(or_one);
    }
  }

  Vector<Scalar, L::inputs> inputs;
  Vector<Scalar, L::outputs> outputs;

 private:
  /// Every response starts within as many steps as there are states, even after a dead time, and
  /// has as many again to grow. Over a long horizon an unstable plant's would dwarf any sensor's
  /// noise, and the default filter would be too slow to hold it.
  static constexpr int steps = 2 * L::states;
  /// Defaults need no more accuracy than these give.
  static constexpr int rounds = 32;
};

}  // namespace minty::detail
