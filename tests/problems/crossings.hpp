// Seeded meetings of the cars of the crossing example.
#pragma once

#include "cars.hpp"
#include "problems/random.hpp"

namespace problems {

/// Of every ten seeds, the first has all cars evenly around the crossing and exactly alike, which
/// for two is head-on. The second has them alike on lanes at right angles. In the third, two are
/// head-on at different speeds. The others are at random, and arrive within about half a second.
template <class Scalar, int Count>
struct Crossing {
  explicit Crossing(int seed) {
    Random random(100 * seed + Count);
    constexpr double turn = 6.283185307179586;
    const int kind = seed % 10;
    const double first = seed < 10 ? 0 : random.uniform(0, turn);
    double speed = random.uniform(2, 4);
    double time = random.uniform(3, 4);
    for (int car = 0; car < Count; ++car) {
      double direction = car * turn / (kind == 1 ? 4 : Count);
      double offset = 0;
      if (kind == 2) direction = car < 2 ? car * turn / 2 : turn / 4;
      if (kind >= 2) speed = random.uniform(2, 4);
      if (kind > 2) {
        direction += random.uniform(-1, 1) * (Count == 2 ? 1.1 : 0.5);
        offset = random.uniform(-0.5, 0.5);
        time = random.uniform(3.25, 3.75);
      }
      cars.place(car, static_cast<Scalar>(first + direction), static_cast<Scalar>(offset),
                 static_cast<Scalar>(speed), static_cast<Scalar>(speed * time), start);
    }
  }

  /// Whether every car is 4 m past the centre.
  bool has_arrived(const typename Cars<Scalar, Count>::State& x) const {
    bool arrived = true;
    for (int car = 0; car < Count; ++car) arrived = arrived && cars.progress(car, x) >= 4;
    return arrived;
  }

  static constexpr int most_ticks = 75;

  Cars<Scalar, Count> cars;
  typename Cars<Scalar, Count>::State start;
};

}  // namespace problems
