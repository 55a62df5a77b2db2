// Problems from the literature with known answers. Each is an operator with its set, a start and
// error(x), the largest coordinate distance to the nearest known answer. The operators take any
// number type, so that they can be differentiated.
#pragma once

#include <algorithm>
#include <cmath>

#include "problems/polytope.hpp"
#include "problems/random.hpp"

namespace problems {

template <class ScalarType, int N, int MaxRows = 0>
struct Named {
  using Scalar = ScalarType;
  using Vec = minty::Vector<Scalar, N>;
  static constexpr int variables = N;
  static constexpr int max_rows = MaxRows;
  static constexpr Scalar infinity = Polytope<Scalar, N, MaxRows>::infinity;

  template <class... Numbers>
  static Vec vec(Numbers... numbers) {
    const Scalar values[] = {static_cast<Scalar>(numbers)...};
    return Eigen::Map<const Vec>(values);
  }
  static constexpr Scalar num(double value) { return static_cast<Scalar>(value); }

  Scalar error(const Vec& x) const { return (x - answer).cwiseAbs().maxCoeff(); }

  /// Number 0 is the customary start; the others are scattered around it, within the bounds.
  Vec start_number(int seed) const {
    if (seed == 0) return start;
    Random random(seed);
    Vec x;
    for (int j = 0; j < N; ++j) {
      x[j] =
          num(random.uniform(static_cast<double>(std::max(start[j] - spread, polytope.lower[j])),
                             static_cast<double>(std::min(start[j] + spread, polytope.upper[j]))));
    }
    return x;
  }

  const char* name = "";
  Polytope<Scalar, N, MaxRows> polytope;
  Vec start;
  Vec answer;
  Scalar spread = 1;  // random starts are within this of `start`
};

template <class Scalar, class Base = Named<Scalar, 2>, class Vec = typename Base::Vec>
struct NearestSolution : Base {
  NearestSolution() {
    this->name = "nearest solution";
    this->polytope.box(0, 2);
    this->start = Base::vec(1.5, 1);
    this->answer = Base::vec(0.75, 0.25);  // the solution nearest to the start
  }
  template <class Point>
  Point operator()(const Point& x) const {
    return Point::Constant((x.sum() - 1) / 5);
  }
  Scalar error(const Vec& x) const { return std::abs(x.sum() - 1); }
};

template <class Scalar, class Base = Named<Scalar, 1>, class Vec = typename Base::Vec>
struct Billups : Base {
  Billups() {
    this->name = "Billups";
    this->polytope.box(0, Base::infinity);
    this->start = Base::vec(0);
    this->answer = Base::vec(1 + std::sqrt(1.01));
    this->spread = 3;
  }
  template <class Point>
  Point operator()(const Point& x) const {
    return Point::Constant((x[0] - 1) * (x[0] - 1) - Base::num(1.01));
  }
};

template <class Scalar, class Base = Named<Scalar, 2>, class Vec = typename Base::Vec>
struct Rotation : Base {
  explicit Rotation(double pull = -0.1) : r(Base::num(pull)) {
    this->name = "rotation";
    this->polytope.box(-1, 1);
    this->start = Base::vec(0.7, 0.2);
    this->answer = Base::vec(0, 0);
  }
  template <class Point>
  Point operator()(const Point& x) const {
    return {x[1] + r * x[0], r * x[1] - x[0]};
  }
  Scalar r;
};

template <class Scalar, class Base = Named<Scalar, 2>, class Vec = typename Base::Vec>
struct Forsaken : Base {
  Forsaken() {
    this->name = "Forsaken";
    this->polytope.box(-1.5, 1.5);
    this->start = Base::vec(1, 1);
    this->answer = Base::vec(0.078027, 0.411934);
    this->spread = 2.5;
  }
  template <class Number>
  static Number p(const Number& z) {
    return z / 2 - 2 * z * z * z + z * z * z * z * z;
  }
  template <class Point>
  Point operator()(const Point& x) const {
    return {x[1] - Base::num(0.45) + p(x[0]), p(x[1]) - x[0]};
  }
};

template <class Scalar, class Base = Named<Scalar, 4>, class Vec = typename Base::Vec>
struct KojimaShindo : Base {
  KojimaShindo() {
    this->name = "Kojima-Shindo";
    this->polytope.box(0, Base::infinity);
    this->start = Base::vec(2, 2, 2, 2);
    this->answer = Base::vec(1, 0, 3, 0);
    this->spread = 3;
  }
  template <class Point>
  Point operator()(const Point& x) const {
    const auto& a = x[0];
    const auto& b = x[1];
    const auto& c = x[2];
    const auto& d = x[3];
    return {3 * a * a + 2 * a * b + 2 * b * b + c + 3 * d - 6,
            2 * a * a + a + b * b + 10 * c + 2 * d - 2,
            3 * a * a + a * b + 2 * b * b + 2 * c + 9 * d - 9,
            a * a + 3 * b * b + 2 * c + 3 * d - 3};
  }
  Scalar error(const Vec& x) const {
    const Vec other = Base::vec(std::sqrt(6.0) / 2, 0, 0, 0.5);
    return std::min(Base::error(x), (x - other).cwiseAbs().maxCoeff());
  }
};

template <class Scalar, class Base = Named<Scalar, 5>, class Vec = typename Base::Vec>
struct Cournot : Base {
  Cournot() {
    this->name = "Cournot";
    this->polytope.box(0, Base::infinity);
    this->start = Base::vec(50, 50, 50, 50, 50);
    this->answer = Base::vec(36.932511, 41.818142, 43.706579, 42.659240, 39.178953);
    this->spread = 49;
  }
  template <class Point>
  Point operator()(const Point& q) const {
    const Vec cost = Base::vec(10, 8, 6, 4, 2);
    const Vec exponent = Base::vec(1 / 1.2, 1 / 1.1, 1, 1 / 0.9, 1 / 0.8);
    using std::pow;
    const auto total = q.sum();
    const auto price = pow(5000 / total, Base::num(1 / 1.1));
    Point u;
    for (int i = 0; i < 5; ++i) {
      u[i] = cost[i] + pow(q[i] / 5, exponent[i]) - price + q[i] * price / (Base::num(1.1) * total);
    }
    return u;
  }
};

template <class Scalar, class Base = Named<Scalar, 3, 2>, class Vec = typename Base::Vec>
struct RiverBasin : Base {
  RiverBasin() {
    this->name = "river basin";
    this->polytope.box(0, Base::infinity);
    this->polytope.add(Base::vec(3.25, 1.25, 4.125), 100);
    this->polytope.add(Base::vec(2.2915, 1.5625, 2.8125), 100);
    this->start = Base::vec(0, 0, 0);
    this->answer = Base::vec(21.144796, 16.027853, 2.725963);
    this->spread = 40;
  }
  template <class Point>
  Point operator()(const Point& x) const {
    return Base::vec(0.1, 0.12, 0.15) + Base::vec(0.03, 0.11, 0.03).cwiseProduct(x) +
           Point::Constant(x.sum() / 100 - 3);
  }
};

template <class Scalar, class Base = Named<Scalar, 3, 2>, class Vec = typename Base::Vec>
struct Braess : Base {
  Braess() {
    this->name = "Braess";
    this->polytope.box(0, Base::infinity);
    this->polytope.add(Vec::Ones(), 6, true);
    this->start = Base::vec(6, 0, 0);
    this->answer = Base::vec(2, 2, 2);
    this->spread = 8;
  }
  template <class Point>
  Point operator()(const Point& h) const {
    return {11 * h[0] + 10 * h[2] + 50, 11 * h[1] + 10 * h[2] + 50,
            10 * h[0] + 10 * h[1] + 21 * h[2] + 10};
  }
};

template <class Scalar, class Visitor>
void for_each_named(Visitor&& visit) {
  visit(NearestSolution<Scalar>());
  visit(Billups<Scalar>());
  visit(Rotation<Scalar>());
  visit(Forsaken<Scalar>());
  visit(KojimaShindo<Scalar>());
  visit(Cournot<Scalar>());
  visit(RiverBasin<Scalar>());
  visit(Braess<Scalar>());
}

}  // namespace problems
