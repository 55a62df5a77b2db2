// Control allocation as bounded least squares: the ADMIRE aircraft, with the figures of Härkegård's
// QCAT toolbox, and seeded vehicles.
//
// Their effects are Gaussian, mirrored in pairs, coaxial in pairs, or small whole numbers; all but
// the first are exactly dependent. Each actuator moves 2% to 20% of its travel in a tick, the
// demands jump every 25 ticks, and about a third of the ticks are beyond reach.
#pragma once

#include "problems/polytope.hpp"
#include "problems/random.hpp"

namespace problems {

/// Minimises sum of effort_j (x_j - preferred_j)^2 + weight |B x - demand|^2 within bounds. The
/// rows of B are the polytope's.
template <class Scalar, int N, int Demands>
struct Allocation {
  using Vec = minty::Vector<Scalar, N>;

  template <class Set>
  void fill(Set& set) const {
    set.clear();
    for (int i = 0; i < polytope.rows; ++i) set.add_soft_equality(polytope.row(i).a, 0, 0, weight);
    update(set);
  }

  /// What changes from tick to tick.
  template <class Set>
  void update(Set& set) const {
    set.set_bounds(polytope.lower, polytope.upper);
    for (int i = 0; i < polytope.rows; ++i) set.set_rhs(i, polytope.row(i).b);
  }

  void add(std::initializer_list<double> effects, double demand) {
    Vec row = Vec::Zero();
    int j = 0;
    for (const double effect : effects) row[j++] = static_cast<Scalar>(effect);
    polytope.add(row, static_cast<Scalar>(demand), true);
  }

  Polytope<Scalar, N, Demands> polytope;
  Vec effort = Vec::Ones();
  Vec preferred = Vec::Zero();
  Scalar weight = 1000000;
};

/// Two demands that contradict each other, on a difference of two actuators.
template <class Scalar, int N, int Demands>
Allocation<Scalar, N, Demands> parallel_demands(double weight) {
  Allocation<Scalar, N, Demands> p;
  p.polytope.box(-1, 1);
  p.add({4, -4}, 1);
  p.add({0.3, -0.3}, 1);
  p.weight = static_cast<Scalar>(weight);
  return p;
}

/// The canards, elevons and rudder of the ADMIRE aircraft, as Härkegård's QCAT toolbox gives them,
/// with the rudder held back. The elevons then have one effect on roll and yaw.
template <class Scalar, int N, int Demands>
Allocation<Scalar, N, Demands> admire() {
  Allocation<Scalar, N, Demands> p;
  p.polytope.box(Scalar{-1} / 2, Scalar{1} / 2);
  p.polytope.upper[3] = static_cast<Scalar>(-0.4);
  p.add({0, -4.242, 4.242, 1.487}, -1);
  p.add({1.653, -1.273, -1.273, 0.002}, 0);
  p.add({0, -0.28, 0.28, -0.882}, -0.5);
  return p;
}

/// All but the first have actuators whose effects are exactly dependent.
enum class Vehicle { generic, mirrored, coaxial, whole_numbers };
constexpr Vehicle vehicles[] = {Vehicle::generic, Vehicle::mirrored, Vehicle::coaxial,
                                Vehicle::whole_numbers};

/// Eight actuators and four demands, over a flight.
template <class Scalar>
class Flight : public Allocation<Scalar, 8, 4> {
 public:
  using Vec = minty::Vector<Scalar, 8>;
  static constexpr int ticks = 100;

  Flight(Vehicle vehicle, int seed) : random_(977 * seed + static_cast<int>(vehicle)) {
    minty::Matrix<double, 4, 8> effect;
    for (int j = 0; j < 8; ++j) {
      const bool is_twin = j % 2 == 1 && vehicle != Vehicle::generic;
      travel[j] = is_twin ? travel[j - 1] : static_cast<Scalar>(random_.uniform(0.5, 2));
      rate_[j] = is_twin ? rate_[j - 1] : static_cast<Scalar>(random_.uniform(0.02, 0.2));
      for (int i = 0; i < 4; ++i) {
        effect(i, j) = random_.gaussian();
        if (vehicle == Vehicle::whole_numbers) effect(i, j) = random_.below(5) - 2;
        if (is_twin && vehicle == Vehicle::mirrored)
          effect(i, j) = (i % 2 * 2 - 1) * effect(i, j - 1);
        if (is_twin && vehicle == Vehicle::coaxial)
          effect(i, j) = (i < 3 ? 1 : -1) * effect(i, j - 1);
      }
    }
    this->effort = travel.cwiseAbs2().cwiseInverse();
    for (int i = 0; i < 4; ++i) {
      this->polytope.add(effect.row(i).transpose().template cast<Scalar>(), 0, true);
      reach_[i] = effect.row(i).cwiseAbs().dot(travel.template cast<double>().transpose()) / 2;
    }
    advance(0, Vec::Zero());
  }

  /// Sets up a tick, from where the actuators stand. The demands swing gently about levels that
  /// jump every 25 ticks, to as much as 1.2 times what each axis could reach alone.
  void advance(int tick, const Vec& position) {
    this->polytope.lower = (position - rate_.cwiseProduct(travel)).cwiseMax(-travel / 2);
    this->polytope.upper = (position + rate_.cwiseProduct(travel)).cwiseMin(travel / 2);
    const double height = tick % 25 == 0 ? random_.uniform(0, 1.1) : 0;
    for (int i = 0; i < 4; ++i) {
      if (tick % 25 == 0) level_[i] = height * height * random_.uniform(-1, 1);
      const double swing = 0.05 * std::sin((0.1 + 0.03 * i) * tick);
      this->polytope.row(i).b = static_cast<Scalar>(reach_[i] * (level_[i] + swing));
    }
  }

  Vec travel;

 private:
  Random random_;
  Vec rate_;  // as a share of the travel, in a tick
  minty::Vector<double, 4> reach_;
  minty::Vector<double, 4> level_;
};

}  // namespace problems
