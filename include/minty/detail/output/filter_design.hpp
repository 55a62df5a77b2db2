// The filter of an OutputController. For offset-free tracking its model has as many constant loads
// as outputs, after Muske and Badgwell, and Pannocchia and Rawlings.
#pragma once

#include "minty/detail/estimation/steady_gain.hpp"
#include "minty/detail/output/plant.hpp"

namespace minty::detail {

template <class L>
class FilterDesign {
  using Scalar = typename L::Scalar;
  static constexpr int n = L::states;
  static constexpr int m = L::inputs;
  static constexpr int p = L::outputs;
  static constexpr int size = L::estimated;

 public:
  FilterDesign(const Plant<L>& plant, const PlantScales<L>& scales)
      : plant_(plant), scales_(scales) {
    a.template topLeftCorner<n, n>() = plant.a();
    b.template topLeftCorner<n, m>() = plant.b();
    if constexpr (L::is_disturbed) b.template topRightCorner<n, L::measured>() = plant.e();
    c.template leftCols<n>() = plant.c();
    d.template leftCols<m>() = plant.d();
    // By default the noise enters as the inputs do.
    const Matrix<Scalar, n, m> shaken = plant.b() * scales.inputs.asDiagonal();
    process_.template topLeftCorner<n, n>() = plant.process_noise.is_given
                                                  ? plant.process_noise()
                                                  : product(shaken, plant.b().transpose());
    sensors_ = scales.outputs.asDiagonal();
    if (plant.sensor_noise.is_given) sensors_ = plant.sensor_noise();
  }

  /// Adds the loads, and finds the gain.
  MINTY_DETAIL_OUTLINE Status run() {
    if constexpr (L::loads > 0) {
      const Status status = plant_.load_on_states.is_given ? take_loads() : choose_loads();
      if (status != Status::solved) return status;
    }
    if (!plant_.gain.is_given) return find_gain();
    gain = plant_.gain();
    return dies_away<Scalar, size>(error_dynamics()) ? Status::solved : Status::not_observable;
  }

  /// The estimate at which it rests, for constant inputs and then outputs.
  MINTY_DETAIL_OUTLINE Matrix<Scalar, size, L::known + p> rest() const {
    Matrix<Scalar, size, L::known + p> push;
    push.template leftCols<L::known>() = b - product(gain, product(c, b) + d);
    push.template rightCols<p>() = gain;
    return settle(error_dynamics(), push);
  }

  Matrix<Scalar, size> a = Matrix<Scalar, size>::Zero();
  Matrix<Scalar, size, L::known> b = Matrix<Scalar, size, L::known>::Zero();
  Matrix<Scalar, p, size> c = Matrix<Scalar, p, size>::Zero();
  Matrix<Scalar, p, L::known> d = Matrix<Scalar, p, L::known>::Zero();
  Matrix<Scalar, size, p> gain;

 private:
  Status find_gain() { return find_steady_gain<Scalar, size, p>(a, c, process_, sensors_, gain); }
  Matrix<Scalar, size> error_dynamics() const { return a - product(gain, product(c, a)); }

  Status take_loads() {
    a.template topRightCorner<n, p>() = plant_.load_on_states();
    a.template bottomRightCorner<p, p>().setIdentity();
    c.template rightCols<p>() = plant_.load_on_outputs();
    process_.template bottomRightCorner<p, p>() = plant_.load_noise();
    return Status::solved;
  }

  /// On each input in turn and then on each output, as far as the outputs can tell them apart.
  /// Loads on inputs come first, since they suit a plant that integrates, and are rejected sooner.
  Status choose_loads() {
    if (const Status status = find_gain(); status != Status::solved) return status;
    int load = n;
    for (int place = 0; place < m + p && load < size; ++place) {
      a.col(load).setZero();
      c.col(load).setZero();
      a(load, load) = 1;
      if (place < m) {
        a.col(load).template head<n>() = plant_.b().col(place);
        c.col(load) = plant_.d().col(place);
      } else {
        c(place - m, load) = 1;
      }
      process_(load, load) = place < m ? scales_.inputs[place] : scales_.outputs[place - m];
      load += find_gain() == Status::solved ? 1 : 0;
    }
    return load == size ? Status::solved : Status::not_observable;
  }

  const Plant<L>& plant_;
  const PlantScales<L>& scales_;
  Matrix<Scalar, size> process_ = Matrix<Scalar, size>::Zero();
  Matrix<Scalar, p> sensors_;
};

}  // namespace minty::detail
